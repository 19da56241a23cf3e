#include "src/hdf5/tables.h"

#include <stdio.h>
#include <string.h>

enum { MESSAGE_SPACE = 1, MESSAGE_TYPE = 3, MESSAGE_LAYOUT = 8, MESSAGE_CONTINUATION = 16 };
enum { MAX_CHUNK = 1 << 20, MAX_CHUNKS = 64, MAX_DEPTH = 4, MAX_RECORD = 1 << 20, CHECKSUM = 4 };

// Reading beyond the end gives zeros, and leaves `next` NULL.
typedef struct {
  const unsigned char *next, *end;
} Bytes;

static Bytes take(Bytes *bytes, uint64_t count) {
  if (!bytes->next || count > (uint64_t)(bytes->end - bytes->next)) return *bytes = (Bytes){0};
  bytes->next += count;
  return (Bytes){bytes->next - count, bytes->next};
}

static uint64_t take_number(Bytes *bytes, int width) {
  const Bytes own = take(bytes, (uint64_t)width);
  uint64_t number = 0;
  while (own.next && width-- > 0) number = number << 8 | own.next[width];
  return number;
}

static const char *take_name(Bytes *bytes) {
  const size_t length =
      bytes->next ? strnlen((const char *)bytes->next, (size_t)(bytes->end - bytes->next)) : 0;
  const Bytes name = take(bytes, length + 1);
  return name.next ? (const char *)name.next : "";
}

static hid_t take_type(Bytes *bytes, int depth);

static hid_t take_compound(Bytes *bytes, uint64_t size, unsigned members, int depth) {
  HDF5_HANDLE(type, H5Tcreate(H5T_COMPOUND, size));
  while (members-- > 0) {
    const char *name = take_name(bytes);
    const uint64_t offset = take_number(bytes, 1 + (size > 0xff) + (size > 0xffff));
    HDF5_HANDLE(member, take_type(bytes, depth + 1));
    if (H5Tinsert(type, name, offset, member) < 0) return H5I_INVALID_HID;
  }
  return H5Tcopy(type);
}

static hid_t take_array(Bytes *bytes, int depth) {
  const uint64_t rank = take_number(bytes, 1);
  const hsize_t count = take_number(bytes, 4);
  HDF5_HANDLE(item, take_type(bytes, depth + 1));
  return rank == 1 && count * H5Tget_size(item) < MAX_RECORD ? H5Tarray_create2(item, 1, &count)
                                                             : H5I_INVALID_HID;
}

// An enumeration becomes its integers.
static hid_t take_type(Bytes *bytes, int depth) {
  const uint64_t kind = take_number(bytes, 1) & 15, bits = take_number(bytes, 3),
                 size = take_number(bytes, 4);
  const hid_t integers[2][4] = {{H5T_STD_U8LE, H5T_STD_U16LE, H5T_STD_U32LE, H5T_STD_U64LE},
                                {H5T_STD_I8LE, H5T_STD_I16LE, H5T_STD_I32LE, H5T_STD_I64LE}};
  if (size == 0 || size > MAX_RECORD || depth > MAX_DEPTH) return H5I_INVALID_HID;
  if (kind == H5T_COMPOUND) return take_compound(bytes, size, bits & 0xffff, depth);
  if (kind == H5T_ARRAY) return take_array(bytes, depth);
  hid_t type = H5I_INVALID_HID;
  if (kind == H5T_ENUM) {
    type = take_type(bytes, depth + 1);
    for (uint64_t i = 0; i < (bits & 0xffff); i++) take_name(bytes);
    take(bytes, (bits & 0xffff) * size);
  } else if (kind == H5T_STRING) {
    H5Tset_size(type = H5Tcopy(H5T_C_S1), size);
    H5Tset_strpad(type, H5T_STR_NULLPAD);
  } else if (kind == H5T_FLOAT && size == 8 && !(bits & 1) && take(bytes, 12).next) {
    type = H5Tcopy(H5T_IEEE_F64LE);
  } else if (kind == H5T_INTEGER && size <= 8 && !(size & (size - 1)) && !(bits & 1) && take(bytes, 4).next) {
    type = H5Tcopy(integers[bits >> 3 & 1][__builtin_ctzll(size)]);
  }
  return type;
}

static Bytes read_bytes(const Hdf5File *file, uint64_t address, uint64_t size, size_t room, AcfPool *pool) {
  FILE *stream = address < INT64_MAX ? fopen(file->path, "rb") : NULL;
  unsigned char *bytes = stream ? acf_pool_allocate(pool, size + room, 1) : NULL;
  const size_t read =
      bytes && fseeko(stream, (off_t)address, SEEK_SET) == 0 ? fread(bytes, 1, size, stream) : 0;
  if (stream) fclose(stream);
  return (Bytes){bytes, bytes ? bytes + read : NULL};
}

typedef struct {
  const Hdf5File *file;
  Hdf5Table *table;
  AcfPool *pool;
  bool has_order;  // Each message has its place in the order of creation
  int chunks;
} Header;

static void read_messages(Header *header, Bytes bytes) {
  Hdf5Table *table = header->table;
  while (bytes.next) {
    const uint64_t kind = take_number(&bytes, 1), size = take_number(&bytes, 2);
    take(&bytes, header->has_order ? 3 : 1);
    Bytes message = take(&bytes, size);
    if (kind == MESSAGE_TYPE && table->type <= 0) table->type = take_type(&message, 0);
    if (kind == MESSAGE_LAYOUT && take_number(&message, 2) >> 8 == H5D_CONTIGUOUS)
      table->address = (int64_t)take_number(&message, 8);
    if (kind == MESSAGE_SPACE) {
      table->rank = (int)(take_number(&message, 4) >> 8 & 0xff);
      for (int i = 0; i < HDF5_MAX_RANK; i++)
        table->sizes[i] = i < table->rank ? (int64_t)take_number(&message, 8) : 1;
    }
    if (kind != MESSAGE_CONTINUATION || ++header->chunks > MAX_CHUNKS) continue;
    const uint64_t address = take_number(&message, 8), length = take_number(&message, 8);
    if (length > 4 + CHECKSUM && length < MAX_CHUNK)
      read_messages(header, read_bytes(header->file, address + 4, length - 4 - CHECKSUM, 0, header->pool));
  }
}

static bool find_header(const Hdf5File *file, const char *name, uint64_t *address) {
#if H5_VERSION_GE(1, 12, 0)
  H5L_info1_t link;
  const bool found = H5Lget_info1(file->id, name, &link, H5P_DEFAULT) >= 0;
#else
  H5L_info_t link;
  const bool found = H5Lget_info(file->id, name, &link, H5P_DEFAULT) >= 0;
#endif
  if (found) *address = link.u.address;
  return found && link.type == H5L_TYPE_HARD;
}

bool hdf5_table_open(const Hdf5File *file, const char *name, Hdf5Table *table) {
  ACF_SCOPED_POOL(scratch);
  *table = (Hdf5Table){.type = H5I_INVALID_HID, .address = -1};
  uint64_t address = 0;
  if (!find_header(file, name, &address)) return false;
  Bytes bytes = read_bytes(file, address, MAX_CHUNK / 16, 0, &scratch);
  const Bytes mark = take(&bytes, 5);
  if (!mark.next || memcmp(mark.next, "OHDR\2", 5) != 0) return false;
  const uint64_t flags = take_number(&bytes, 1);
  take(&bytes, (flags & 32 ? 16 : 0) + (flags & 16 ? 4 : 0));
  const uint64_t size = take_number(&bytes, 1 << (flags & 3));
  read_messages(&(Header){file, table, &scratch, flags & 4, 0}, take(&bytes, size));
  hsize_t file_size = 0;
  H5Fget_filesize(file->id, &file_size);
  double count = 1;
  for (int i = 0; i < HDF5_MAX_RANK; i++)
    count *= (uint64_t)table->sizes[i] <= file_size ? (double)table->sizes[i] : 1e30;
  const bool fits =
      H5Tget_class(table->type) == H5T_COMPOUND && table->rank >= 1 && table->rank <= HDF5_MAX_RANK &&
      count * (double)H5Tget_size(table->type) <= (double)file_size && (table->address > 0 || count == 0);
  if (fits) table->count = (int64_t)count;
  return fits;
}

bool hdf5_table_read(const Hdf5File *file, const Hdf5Table *table, hid_t type, void *values) {
  ACF_SCOPED_POOL(scratch);
  const size_t count = (size_t)table->count, stored = count * H5Tget_size(table->type),
               wanted = count * H5Tget_size(type);
  const Bytes bytes = read_bytes(file, (uint64_t)table->address, stored, wanted, &scratch);
  if (!bytes.next || (size_t)(bytes.end - bytes.next) != stored) return false;
  if (H5Tconvert(table->type, type, count, (void *)bytes.next, values, H5P_DEFAULT) < 0) return false;
  memcpy(values, bytes.next, wanted);
  return true;
}
