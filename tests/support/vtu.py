"""Reads VTU files with VTK itself."""

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def read(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def field(grid, name):
    return vtk_to_numpy(grid.GetPointData().GetArray(name))


def positions(grid):
    return vtk_to_numpy(grid.GetPoints().GetData())
