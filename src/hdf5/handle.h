// HDF5 identifiers that close themselves.
#pragma once

#include <hdf5.h>

static inline void hdf5_release(const hid_t *id) {
  if (*id > 0) H5Idec_ref(*id);
}

// Declares an identifier of any kind, which is released when it goes out of scope. It may be invalid: HDF5
// then fails the calls that use it, so only the last call of a chain needs checking.
#define HDF5_HANDLE(name, value) const hid_t name __attribute__((cleanup(hdf5_release))) = (value)

// Link creation properties that make missing groups.
static inline hid_t hdf5_making_groups(void) {
  const hid_t properties = H5Pcreate(H5P_LINK_CREATE);
  H5Pset_create_intermediate_group(properties, 1);
  return properties;
}
