#include "src/mesh/gmsh/gmsh.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "src/mesh/gmsh/scanner.h"

enum { MAX_NAMES = 65536, MAX_GROUPS_OF_ENTITY = 16 };

typedef struct {
  int64_t tag;
  int32_t index;
} NodeTag;

typedef struct {
  int64_t key;
  int physical_count, physicals[MAX_GROUPS_OF_ENTITY];
} Entity;

typedef struct {
  Scanner scanner;
  GmshFile *file;
  enum { NO_FORMAT, MSH22, MSH40, MSH41 } version;
  bool binary;
  LIST_OF(NodeTag) node_tags;  // Sorted at the end of each $Nodes
  LIST_OF(Entity) entities;
} Reader;

static int read_dimension(Scanner *in) {
  const int dimensions = scanner_int(in, "a dimension");
  if (dimensions >= 0 && dimensions <= 3) return dimensions;
  scanner_fail(in, "expected a dimension from 0 to 3, found %d", dimensions);
  return 0;
}

// Format 4.0 has 32-bit integers for tags and for some counts, where 4.1 has sizes.
static int64_t read_tag(Reader *reader, const char *what) {
  Scanner *in = &reader->scanner;
  return reader->version == MSH40 && in->binary ? (uint32_t)scanner_int(in, what) : scanner_size(in, what);
}

// The number of an entity, and its dimension, which format 4.0 has the other way round.
static int read_block_entity(Reader *reader, int *dimensions) {
  Scanner *in = &reader->scanner;
  if (reader->version == MSH41) *dimensions = read_dimension(in);
  const int number = scanner_int(in, "an entity's number");
  if (reader->version == MSH40) *dimensions = read_dimension(in);
  return number;
}

static void read_format(Reader *reader) {
  Scanner *in = &reader->scanner;
  const double version = scanner_real(in, "the format's version");
  reader->version = (version >= 2 && version <= 2.2) ? MSH22 : version == 4 ? MSH40 : MSH41;
  if (reader->version == MSH41 && version != 4.1)
    scanner_fail(in, "Gmsh format %g is not supported; save the mesh with \"gmsh -format msh41\" or msh22",
                 version);
  reader->binary = scanner_int(in, "0 for text or 1 for binary") != 0;
  const int width = scanner_int(in, "the data size");
  if (!reader->binary) return;
  if (width != 8 && (width != 4 || reader->version != MSH41))
    scanner_fail(in, "the data size is %d, not 8", width);
  if (reader->version != MSH22 && scanner_ok(in)) in->size_width = width;
  scanner_begin_binary(in);
  const int one = scanner_int(in, "the byte-order mark");
  in->swap_bytes = one == 1 << 24;
  if (one != 1 && !in->swap_bytes)
    scanner_fail(in, "the header says binary, but the data is not; save the mesh again with Gmsh");
}

static void read_names(Reader *reader) {
  Scanner *in = &reader->scanner;
  const int64_t count = scanner_count(in, "the number of physical names", 3);
  if (count + reader->file->names.count > MAX_NAMES)
    scanner_fail(in, "%" PRId64 " physical names exceed the limit of %d", count, MAX_NAMES);
  for (int64_t i = 0; i < count && scanner_ok(in); i++) {
    const int dimensions = read_dimension(in);
    GmshName name = {.key = gmsh_key(dimensions, scanner_int(in, "a physical group's number"))};
    scanner_name(in, name.name, sizeof name.name);
    scanner_check_memory(in, LIST_APPEND(reader->file->names, name));
  }
}

static void skip_ints(Scanner *in, int64_t count) {
  for (; count > 0 && scanner_ok(in); count--) scanner_int(in, "a tag");
}

static void read_entity(Reader *reader, int dimensions, bool partitioned) {
  Scanner *in = &reader->scanner;
  Entity entity = {.key = gmsh_key(dimensions, scanner_int(in, "an entity's number"))};
  // An interface between partitions lists the groups of the volume that it cuts.
  const bool interface = partitioned && read_dimension(in) != dimensions;
  if (partitioned) {
    scanner_int(in, "the parent entity");
    skip_ints(in, read_tag(reader, "the number of partitions"));
  }
  // The bounding box of an empty entity need not be finite.
  for (int i = 0; i < (dimensions == 0 && reader->version == MSH41 ? 3 : 6); i++) {
    if (!in->binary) scanner_word(in);
    for (int half = 0; in->binary && half < 2; half++) scanner_int(in, "a bounding box");
  }
  const int64_t count = scanner_count(in, "the number of an entity's physical groups", 1);
  if (count > MAX_GROUPS_OF_ENTITY)
    scanner_fail(in, "an entity is in %" PRId64 " physical groups; the limit is %d", count,
                 MAX_GROUPS_OF_ENTITY);
  while (scanner_ok(in) && entity.physical_count < count)
    entity.physicals[entity.physical_count++] = scanner_int(in, "a physical group's number");
  if (dimensions > 0) skip_ints(in, scanner_count(in, "the number of bounding entities", 1));
  if (interface) entity.physical_count = 0;
  scanner_check_memory(in, LIST_APPEND(reader->entities, entity));
}

static void read_entities(Reader *reader) {
  Scanner *in = &reader->scanner;
  const bool partitioned = !strcasecmp(in->word, "$PartitionedEntities");
  if (reader->binary) scanner_begin_binary(in);
  if (partitioned) {
    read_tag(reader, "the number of partitions");
    const int64_t ghosts = read_tag(reader, "the number of ghost entities");
    for (int field = 0; field < 2; field++) skip_ints(in, ghosts);
  }
  int64_t counts[4];
  for (int d = 0; d < 4; d++) counts[d] = scanner_count(in, "the number of entities", 5);
  for (int d = 0; d < 4; d++)
    for (int64_t i = 0; i < counts[d] && scanner_ok(in); i++) read_entity(reader, d, partitioned);
  LIST_SORT(reader->entities, compare_int64);
}

static void read_node_tag(Reader *reader) {
  Scanner *in = &reader->scanner;
  const NodeTag tag = {read_tag(reader, "a node number"), (int32_t)reader->node_tags.count};
  if (reader->node_tags.count == GMSH_MAX_NODES) scanner_fail(in, "the limit is %d nodes", GMSH_MAX_NODES);
  scanner_check_memory(in, LIST_APPEND(reader->node_tags, tag));
}

static void read_coordinates(Reader *reader, int parameter_count) {
  Scanner *in = &reader->scanner;
  Vector node;
  for (int d = 0; d < 3; d++) {
    node.x[d] = scanner_real(in, "a coordinate");
    if (fabs(node.x[d]) > GMSH_MAX_COORDINATE)
      scanner_fail(in, "the coordinate %g is beyond the limit of %g", node.x[d], GMSH_MAX_COORDINATE);
  }
  for (int i = 0; i < parameter_count; i++) scanner_real(in, "a parametric coordinate");
  scanner_end_record(in, "a node");
  scanner_check_memory(in, LIST_APPEND(reader->file->nodes, node));
}

// Reads the header and the blocks of a section of version 4. A block's reader returns its item count.
static void read_blocks(Reader *reader, const char *count_name, int64_t (*read_block)(Reader *)) {
  Scanner *in = &reader->scanner;
  if (reader->binary) scanner_begin_binary(in);
  const int64_t block_count = scanner_count(in, "the number of blocks", 4);
  const int64_t declared = scanner_count(in, count_name, 2);
  if (reader->version == MSH41) {
    scanner_size(in, "the lowest number");
    scanner_size(in, "the highest number");
  }
  int64_t total = 0;
  for (int64_t block = 0; block < block_count && scanner_ok(in); block++) total += read_block(reader);
  if (total != declared)
    scanner_fail(in, "%s is %" PRId64 ", but the section holds %" PRId64, count_name, declared, total);
}

static int64_t read_node_block(Reader *reader) {
  Scanner *in = &reader->scanner;
  int dimensions = 0;
  read_block_entity(reader, &dimensions);
  const bool parametric = scanner_int(in, "0 or 1 for parametric coordinates") != 0;
  const int64_t count = scanner_count(in, "the number of nodes", 4);
  for (int64_t i = 0; reader->version == MSH41 && i < count && scanner_ok(in); i++) read_node_tag(reader);
  for (int64_t i = 0; i < count && scanner_ok(in); i++) {
    scanner_begin_record(in);
    if (reader->version == MSH40) read_node_tag(reader);
    read_coordinates(reader, parametric ? dimensions : 0);
  }
  return count;
}

static void sort_node_tags(Reader *reader) {
  const NodeTag *tags = reader->node_tags.items;
  size_t ascending = 1;
  while (ascending < reader->node_tags.count && tags[ascending - 1].tag < tags[ascending].tag) ascending++;
  if (ascending >= reader->node_tags.count) return;
  LIST_SORT(reader->node_tags, compare_int64);
  for (size_t i = 1; i < reader->node_tags.count; i++)
    if (tags[i - 1].tag == tags[i].tag)
      scanner_fail(&reader->scanner, "the $Nodes section that ends here defines node %" PRId64 " twice",
                   tags[i].tag);
}

static void read_nodes(Reader *reader) {
  Scanner *in = &reader->scanner;
  if (reader->version != MSH22) {
    read_blocks(reader, "the number of nodes", read_node_block);
  } else {
    const int64_t count = scanner_count(in, "the number of nodes", 4);
    if (reader->binary) scanner_begin_binary(in);
    for (int64_t i = 0; i < count && scanner_ok(in); i++) {
      scanner_begin_record(in);
      read_node_tag(reader);
      read_coordinates(reader, 0);
    }
  }
  sort_node_tags(reader);
}

static void refuse_parametric_nodes(Reader *reader) {
  scanner_fail(&reader->scanner, "$ParametricNodes is not supported; save with Mesh.SaveParametric = 0");
}

// The index of the node with a tag, or -1.
static int32_t find_node(const Reader *reader, int64_t tag) {
  const NodeTag *tags = reader->node_tags.items;
  if (reader->node_tags.count == 0) return -1;
  const size_t without_gaps = (size_t)(tag - tags[0].tag);
  if (without_gaps < reader->node_tags.count && tags[without_gaps].tag == tag)
    return tags[without_gaps].index;
  const NodeTag *found = LIST_FIND(reader->node_tags, &tag, compare_int64);
  return found ? found->index : -1;
}

static int read_type(Reader *reader) {
  const int number = scanner_int(&reader->scanner, "an element type");
  GmshType *types = reader->file->types;
  if (number > 0 && number < GMSH_TYPE_LIMIT &&
      (types[number].node_count || gmsh_type(number, &types[number])))
    return number;
  scanner_fail(&reader->scanner,
               "element type %d is not supported; mesh with triangles, quadrangles, tetrahedra, pyramids, "
               "prisms and hexahedra of order 1 to %d",
               number, ACF_MAX_GEOMETRY_ORDER);
  return 0;
}

static void read_element_nodes(Reader *reader, GmshElement element, const Entity *groups) {
  Scanner *in = &reader->scanner;
  GmshFile *file = reader->file;
  const GmshType *type = &file->types[element.type];
  const int dimensions = type->dimensions;
  element.first_node = file->element_nodes[dimensions].count;
  for (int n = 0; n < type->node_count && scanner_ok(in); n++) {
    const int64_t tag = read_tag(reader, "a node number");
    if (dimensions == 0) continue;
    const int32_t node = find_node(reader, tag);
    if (node < 0)
      scanner_fail(in, "element %" PRId64 " uses node %" PRId64 ", which no earlier $Nodes section defines",
                   element.tag, tag);
    scanner_check_memory(in, LIST_APPEND(file->element_nodes[dimensions], node));
  }
  scanner_end_record(in, "an element");
  if (dimensions == 0) return;
  if (file->elements[dimensions].count >= GMSH_MAX_ELEMENTS)
    scanner_fail(in, "the limit is %d elements", GMSH_MAX_ELEMENTS);
  const int copies = groups->physical_count > 1 ? groups->physical_count : 1;
  for (int i = 0; i < copies; i++) {
    element.physical = i < groups->physical_count ? groups->physicals[i] : GMSH_NO_GROUP;
    scanner_check_memory(in, LIST_APPEND(file->elements[dimensions], element));
  }
}

static int64_t read_element_block(Reader *reader) {
  Scanner *in = &reader->scanner;
  int dimensions = 0;
  const int number = read_block_entity(reader, &dimensions);
  const Entity unlisted = {.key = gmsh_key(dimensions, number)};
  const Entity *entity = LIST_FIND(reader->entities, &unlisted, compare_int64);
  const int type = read_type(reader);
  const int64_t count = scanner_count(in, "the number of elements", 2);
  for (int64_t i = 0; i < count && scanner_ok(in); i++) {
    scanner_begin_record(in);
    const GmshElement element = {
        .tag = read_tag(reader, "an element number"), .entity = number, .type = type};
    read_element_nodes(reader, element, entity ? entity : &unlisted);
  }
  return count;
}

// Version 2.2 gives the type and the number of tags with each element in text, and once a run in binary.
static void read_element_list(Reader *reader) {
  Scanner *in = &reader->scanner;
  const int64_t count = scanner_count(in, "the number of elements", 4);
  if (reader->binary) scanner_begin_binary(in);
  GmshElement element = {0};
  int64_t left_in_run = 0, tag_count = 0;
  for (int64_t i = 0; i < count && scanner_ok(in); i++, left_in_run--) {
    while (in->binary && left_in_run == 0 && scanner_ok(in)) {
      element.type = read_type(reader);
      left_in_run = scanner_count(in, "the number of elements", 2);
      tag_count = scanner_count(in, "the number of tags", 1);
    }
    scanner_begin_record(in);
    element.tag = read_tag(reader, "an element number");
    if (!in->binary) {
      element.type = read_type(reader);
      tag_count = scanner_count(in, "the number of tags", 1);
    }
    Entity groups = {.physical_count = tag_count > 0};
    if (tag_count > 0) groups.physicals[0] = scanner_int(in, "a physical group's number");
    element.entity = tag_count > 1 ? scanner_int(in, "an entity's number") : 0;
    for (int64_t t = 2; t < tag_count && scanner_ok(in); t++) scanner_int(in, "a tag");
    read_element_nodes(reader, element, &groups);
  }
}

static void read_elements(Reader *reader) {
  if (reader->version != MSH22)
    read_blocks(reader, "the number of elements", read_element_block);
  else
    read_element_list(reader);
}

// A 4 x 4 matrix by rows, if it has 16 entries.
static void read_transformation(Scanner *in, int64_t entries, GmshPeriodic *link) {
  link->has_map = entries == 16;
  for (int64_t i = 0; i < entries && scanner_ok(in); i++) {
    const double entry = scanner_real(in, "an entry of the transformation");
    const int64_t row = i / 4, column = i % 4;
    if (row < 3 && column == 3) link->translation.x[row] = entry;
    if (row < 3 && column < 3) link->rows[row].x[column] = entry;
    if (fabs(entry) > GMSH_MAX_COORDINATE) link->has_map = false;
  }
}

// Reads any transformation, and returns the number of node pairs.
static int64_t read_link_header(Reader *reader, GmshPeriodic *link) {
  Scanner *in = &reader->scanner;
  const char *what = "the number of node pairs";
  if (reader->version == MSH41) {
    read_transformation(in, scanner_count(in, "the size of the transformation", 1), link);
  } else if (in->binary) {
    // Format 4.0 has the count here, or -1 before a matrix. Either is its two halves joined, in any byte
    // order.
    const int half = scanner_int(in, what), count = half | scanner_int(in, what);
    if (count >= 0) return count;
    read_transformation(in, 16, link);
  } else if (scanner_next_is(in, 'a') && *scanner_word(in)) {
    read_transformation(in, 16, link);
  }
  return scanner_count(in, what, 2);
}

static void read_periodic_link(Reader *reader) {
  Scanner *in = &reader->scanner;
  GmshFile *file = reader->file;
  GmshPeriodic link = {.dimensions = read_dimension(in), .first_pair = file->node_pairs.count};
  link.entity = scanner_int(in, "an entity's number");
  link.master_entity = scanner_int(in, "an entity's number");
  const int64_t count = read_link_header(reader, &link);
  for (int64_t i = 0; i < count && scanner_ok(in); i++) {
    GmshNodePair pair = {.node = find_node(reader, read_tag(reader, "a node number"))};
    pair.master = find_node(reader, read_tag(reader, "a node number"));
    // Gmsh also lists nodes that it did not save.
    if (pair.node >= 0 && pair.master >= 0) scanner_check_memory(in, LIST_APPEND(file->node_pairs, pair));
  }
  link.pair_count = file->node_pairs.count - link.first_pair;
  scanner_check_memory(in, LIST_APPEND(file->periodic, link));
}

static void read_periodic(Reader *reader) {
  Scanner *in = &reader->scanner;
  if (reader->binary && reader->version != MSH22) scanner_begin_binary(in);
  const int64_t count = read_tag(reader, "the number of periodic links");
  for (int64_t i = 0; i < count && scanner_ok(in); i++) read_periodic_link(reader);
}

static const struct {
  const char *name;
  void (*read)(Reader *reader);
} SECTIONS[] = {{"MeshFormat", read_format}, {"PhysicalNames", read_names},
                {"Entities", read_entities}, {"PartitionedEntities", read_entities},
                {"Nodes", read_nodes},       {"ParametricNodes", refuse_parametric_nodes},
                {"Elements", read_elements}, {"Periodic", read_periodic}};

static void read_section(Reader *reader, const char *name) {
  Scanner *in = &reader->scanner;
  char end[SCANNER_MAX_WORD + sizeof "$End"];
  snprintf(end, sizeof end, "$End%.*s", SCANNER_MAX_WORD, name);
  for (size_t i = 0; i < sizeof SECTIONS / sizeof *SECTIONS; i++) {
    if (strcasecmp(name, SECTIONS[i].name) != 0) continue;
    if (!reader->version && SECTIONS[i].read != read_format)
      scanner_fail(in, "$%s comes before $MeshFormat; save the mesh with \"gmsh -format msh41\"", name);
    SECTIONS[i].read(reader);
    in->binary = false;
    if (!*scanner_word(in))
      scanner_fail(in, "the file ends before %s; it is truncated, so copy or save it again", end);
    if (strcasecmp(in->word, end) != 0)
      scanner_fail(in, "found \"%s\" where %s should be; check the section's count", in->word, end);
    return;
  }
  if (scanner_skip_to(in, end)) return;
  scanner_fail(in, "the file ends before %s; it is truncated, or not in Gmsh format 2.2, 4.0 or 4.1", end);
}

// In format 2.2, a group of 0 is none unless it has a name. Mesh.SaveAll gives it to every element.
static void settle_group_zero(GmshFile *file) {
  bool has_other_tag = false, has_other_name = false;
  for (int d = 1; d < 4; d++)
    for (size_t i = 0; i < file->elements[d].count; i++)
      has_other_tag |= file->elements[d].items[i].physical != 0;
  for (size_t i = 0; i < file->names.count; i++) has_other_name |= file->names.items[i].key >= gmsh_key(0, 1);
  file->lost_groups = has_other_name && !has_other_tag;
  for (int d = 1; d < 4; d++) {
    if (!file->lost_groups && LIST_FIND(file->names, &(int64_t){gmsh_key(d, 0)}, compare_int64)) continue;
    for (size_t i = 0; i < file->elements[d].count; i++)
      if (file->elements[d].items[i].physical == 0) file->elements[d].items[i].physical = GMSH_NO_GROUP;
  }
}

AcfStatus gmsh_read(const MeshSource *source, GmshFile *file, AcfError *error) {
  Reader reader = {.file = file};
  Scanner *in = &reader.scanner;
  scanner_open(in, source->path, source->converted, error);
  while (*scanner_word(in) == '$') read_section(&reader, in->word + 1);
  if (!reader.version)
    scanner_fail(in,
                 "%s; a mesh is a Gmsh .msh file, which starts with $MeshFormat, a .pyfrm file, or comes "
                 "from \"acflux import\"",
                 *in->word ? "this is not a mesh, or it is damaged" : "the file is empty");
  // DOS ends a text with control-Z.
  if (*in->word && (strcmp(in->word, "?") != 0 || *scanner_word(in)))
    scanner_fail(in, "found \"%s\" outside any section", in->word);
  LIST_SORT(file->names, compare_int64);
  if (reader.version == MSH22) settle_group_zero(file);
  stream_close(in->stream);
  LIST_FREE(reader.node_tags);
  LIST_FREE(reader.entities);
  return in->status;
}

GmshName gmsh_group_name(const GmshFile *file, int64_t key) {
  const GmshName *named = LIST_FIND(file->names, &key, compare_int64);
  if (named && *named->name) return *named;
  GmshName numbered = {.key = key};
  snprintf(numbered.name, sizeof numbered.name, "%" PRId64, key / 4);
  return numbered;
}

void gmsh_release(GmshFile *file) {
  LIST_FREE(file->nodes);
  for (int d = 0; d < 4; d++) {
    LIST_FREE(file->elements[d]);
    LIST_FREE(file->element_nodes[d]);
  }
  LIST_FREE(file->names);
  LIST_FREE(file->periodic);
  LIST_FREE(file->node_pairs);
}
