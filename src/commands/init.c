// acflux init.
#include <string.h>
#include <unistd.h>

#include "src/base/files.h"
#include "src/base/ranks.h"
#include "src/commands/command.h"
#include "src/mesh/boundary_faces.h"
#include "src/mesh/load/load.h"
#include "src/model/physics.h"

typedef struct {
  FILE *stream;  // NULL on all ranks but the first
  const Mesh *mesh;
  const System *system;
} Draft;

// What a word in a boundary's name suggests. The first match wins, and the last row matches all.
typedef struct {
  const char *word;
  BoundaryRole role;
  bool moves;  // The boundary gives a velocity of U along x
} Guess;

static const Guess guesses[] = {
    {"noslip", BOUNDARY_WALL, false},  {"no-slip", BOUNDARY_WALL, false}, {"no_slip", BOUNDARY_WALL, false},
    {"slip", BOUNDARY_SLIP, false},    {"sym", BOUNDARY_SLIP, false},     {"solid", BOUNDARY_WALL, false},
    {"lid", BOUNDARY_WALL, true},      {"moving", BOUNDARY_WALL, true},   {"wall", BOUNDARY_WALL, false},
    {"inlet", BOUNDARY_INFLOW, true},  {"inflow", BOUNDARY_INFLOW, true}, {"outlet", BOUNDARY_OPEN, false},
    {"outflow", BOUNDARY_OPEN, false}, {"exit", BOUNDARY_OPEN, false},    {"far", BOUNDARY_OPEN, true},
    {"free", BOUNDARY_OPEN, true},     {"", BOUNDARY_WALL, false}};

static const Guess *guess_from(const char *name) {
  const Guess *guess = guesses;
  while (!strcasestr(name, guess->word)) guess++;
  return guess;
}

static bool has_key(const BoundaryType *type, const char *name) {
  for (const BoundaryKey *key = type->keys; key->name; key++)
    if (!strcmp(key->name, name)) return true;
  return false;
}

static const BoundaryType *type_for(const System *system, const Guess *guess) {
  const BoundaryType *open = NULL;
  for (const BoundaryType *type = physics_boundary_types(); type->name; type++) {
    if (!(type->families & system->family)) continue;
    if (type->role == guess->role && (!guess->moves || has_key(type, "u"))) return type;
    if (type->role == BOUNDARY_OPEN) open = type;
  }
  return open;
}

static void print_value(const Draft *draft, const char *name, bool moves) {
  const bool gas = draft->system->family == FAMILY_COMPRESSIBLE;
  const char *value = "0";
  if (!strcmp(name, "w") && draft->mesh->partition.dimensions == 2) return;
  if (!strcmp(name, "u") && moves) value = "U";
  if (!strcmp(name, "rho")) value = "1";
  if (!strcmp(name, "p") && gas) value = "(U/Mach)^2/gamma";
  if (!strcmp(name, "cpTw")) value = "(U/Mach)^2/(gamma - 1)";
  fprintf(draft->stream, "%s = %s\n", name, value);
}

static void print_equations(const Draft *draft) {
  FILE *stream = draft->stream;
  const System *system = draft->system;
  fputs(
      "; A first case. Set the constants, check each boundary, then use \"acflux check\", which prints the\n"
      "; settings that are derived because this file leaves them out.\n\n[solver]\n; One of:",
      stream);
  for (const System *other = physics_systems(); other->name; other++) fprintf(stream, " %s", other->name);
  fprintf(stream,
          "\nsystem = %s\norder = 3\n\n[constants]\nU = 1  ; A typical speed\nL = 1  ; A typical length, in "
          "the mesh's units\n",
          system->name);
  if (system->viscosity) fprintf(stream, "Re = 100\n%s = U*L/Re\n", system->viscosity);
  if (system->family == FAMILY_COMPRESSIBLE) fputs("Mach = 0.2\ngamma = 1.4\nPr = 0.71\n", stream);
  fputs("\n[solver-time-integrator]\ntend = 10*L/U\n", stream);
  if (system->dual) fputs("; formulation = steady  ; In place of tend, for a flow that settles\n", stream);
  bool flows_through = false;
  for (int i = 0; i < draft->mesh->partition.boundary_count; i++) {
    const Guess *guess = guess_from(draft->mesh->boundaries[i].name);
    flows_through |= guess->moves && guess->role != BOUNDARY_WALL;
  }
  fputs("\n[soln-ics]\n; Expressions in the coordinates and the constants\n", stream);
  for (const Conversion *primitive = system->primitives; primitive->name; primitive++)
    print_value(draft, primitive->name, flows_through || !draft->mesh->partition.boundary_count);
}

static void print_boundary_types(const Draft *draft) {
  fputs(
      "\n; Each type below is a guess from the boundary's name. Values may depend on the coordinates and "
      "t.\n",
      draft->stream);
  for (const BoundaryType *type = physics_boundary_types(); type->name; type++) {
    if (!(type->families & draft->system->family)) continue;
    fprintf(draft->stream, ";   %-18s%s", type->name, type->summary);
    for (int i = 0; type->keys[i].name && type->keys[i].kind == KEY_FIELD; i++)
      if (strcmp(type->keys[i].name, "w") != 0 || draft->mesh->partition.dimensions == 3)
        fprintf(draft->stream, "%s%s", i ? ", " : ": ", type->keys[i].name);
    fputc('\n', draft->stream);
  }
}

static void print_boundary(const Draft *draft, const MeshBoundary *boundary, const Box *bounds) {
  const Guess *guess = guess_from(boundary->name);
  const BoundaryType *type = type_for(draft->system, guess);
  fprintf(draft->stream, "\n[soln-bcs-%s]\n; %lld faces", boundary->name, (long long)boundary->face_count);
  for (int j = 0; j < draft->mesh->partition.dimensions; j++)
    fprintf(draft->stream, ", %c from %g to %g", "xyz"[j], bounds -> lower.x[j], bounds->upper.x[j]);
  fprintf(draft->stream, "\ntype = %s\n", type->name);
  for (const BoundaryKey *key = type->keys; key->name; key++)
    if (!key->fallback || (guess->moves && !strcmp(key->name, "u")))
      print_value(draft, key->name, type->role != BOUNDARY_WALL || guess->moves);
}

static void print_outputs(const Draft *draft) {
  const Mesh *mesh = draft->mesh;
  fprintf(draft->stream,
          "\n[soln-plugin-writer]\n; \"acflux export\" turns these files into VTK\ndt-out = L/U\nbasename = "
          "solution-{n:03d}\n"
          "\n[soln-plugin-integrate]\nnsteps = 10\nfile = integrals.csv\nint-energy = (u*u + v*v%s)/2\n",
          mesh->partition.dimensions == 3 ? " + w*w" : "");
  for (int i = 0; i < mesh->partition.boundary_count; i++)
    if (guess_from(mesh->boundaries[i].name)->role == BOUNDARY_WALL) {
      fprintf(draft->stream, "\n; [soln-plugin-fluidforce-%s]\n; nsteps = 10\n; file = forces.csv\n",
              mesh->boundaries[i].name);
      break;
    }
}

// Collective.
static void print_case(const Draft *draft) {
  const Mesh *mesh = draft->mesh;
  if (draft->stream) print_equations(draft);
  if (draft->stream && mesh->partition.boundary_count) print_boundary_types(draft);
  for (int i = 0; i < mesh->partition.boundary_count; i++) {
    const Box bounds = boundary_box(mesh, i);
    if (draft->stream) print_boundary(draft, &mesh->boundaries[i], &bounds);
  }
  if (draft->stream) print_outputs(draft);
}

static AcfStatus write_case(const Mesh *mesh, const System *system, const char *path, AcfError *error) {
  const bool first = is_first_rank(mesh->partition.comm);
  SCOPED_NEW_FILE(file);
  AcfStatus status = ACF_OK;
  if (first && path && !access(path, F_OK))
    status = ACF_FAIL(error, ACF_BAD_INPUT, "%s exists already; remove it, or give another name", path);
  else if (first)
    status = new_file_open(path, &file, error);
  ACF_TRY(acf_agree(mesh->partition.comm, status, error));
  print_case(&(Draft){file.stream, mesh, system});
  return first ? new_file_commit(&file, error) : ACF_OK;
}

static AcfStatus init(const Arguments *arguments, AcfError *error) {
  const char *names[PHYSICS_MAX_ROWS + 1];
  physics_system_names(names);
  int choice = (int)(physics_find_system("ac-navier-stokes") - physics_systems());
  ACF_TRY(option_choice(arguments, "system", names, &choice, error));
  Mesh *mesh;
  ACF_TRY(mesh_load(MPI_COMM_WORLD, arguments->operands[0], &mesh, error));
  const AcfStatus status = write_case(mesh, &physics_systems()[choice],
                                      arguments->operand_count > 1 ? arguments->operands[1] : NULL, error);
  mesh_destroy(mesh);
  return status;
}

const Command init_command = {
    .name = "init",
    .operands = "MESH [CASE.ini]",
    .summary = "Write a commented case for a mesh",
    .description =
        "The case has a section for each boundary, with a type guessed from its name. Without CASE.ini it "
        "goes "
        "to standard output. An existing file is never replaced.",
    .options = {{"system", 's', "NAME", "The equations, as in [solver]. The default is ac-navier-stokes"}},
    .uses_mpi = true,
    .run = init,
};
