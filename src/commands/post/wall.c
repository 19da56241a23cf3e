// acflux wall: pressure, friction and heat flux on a wall, and where its flow separates and reattaches.
#include "src/base/list.h"
#include "src/base/ranks.h"
#include "src/commands/post/inputs.h"
#include "src/mesh/places.h"
#include "src/output/csv.h"
#include "src/post/section.h"

typedef struct {
  double pressure;  // Of the free stream
  double dynamic_pressure;
  const Snapshot *snapshot;
  bool has_tawss;
  FILE *stream;
} Printer;

typedef struct {
  const WallSample *sample;
  double shear;     // Along the curve
  double distance;  // Likewise
  double edge;      // The distance at which its face starts
  double sense;     // 1 where the curve runs downstream, or else -1
} Station;

typedef struct {
  int number;
  bool closed;
  double length;
  int count;
  Station *stations;
} Curve;

// Whether a point is further upstream, with y deciding between equals.
static bool precedes(Vector a, Vector b) {
  const Vector gap = vector_difference(b, a);
  return fabs(gap.x[0]) > 1e-9 * fabs(gap.x[1]) ? gap.x[0] > 0 : gap.x[1] > 0;
}

static bool has_predecessor(const Segment *segments, int count, int index) {
  for (int i = 0; i < count; i++)
    if (segment_starts_at(&segments[index], segments[i].end)) return true;
  return false;
}

// The start of an open curve if there is one, or else of a closed one; the one furthest upstream of either.
static int first_segment(const Segment *segments, int count) {
  int best = 0;
  bool best_is_open = false;
  for (int i = 0; i < count; i++) {
    const bool open = !has_predecessor(segments, count, i);
    if (open > best_is_open || (open == best_is_open && precedes(segments[i].start, segments[best].start))) {
      best = i;
      best_is_open = open;
    }
  }
  return best;
}

// Moves one curve, in order, to the front, and gives its count of segments.
static int chain(Segment *segments, int count) {
  int length = 0;
  for (int next = first_segment(segments, count); next < count;) {
    const Segment chosen = segments[next];
    segments[next] = segments[length];
    segments[length++] = chosen;
    // The other side of a thin wall continues this one only at its edge.
    next = count;
    for (int i = length; i < count; i++)
      if (segment_starts_at(&segments[i], chosen.end) &&
          (next == count || segment_starts_at(&chosen, segments[next].end)))
        next = i;
  }
  return length;
}

static const Station *station_at(const Curve *curve, int index) {
  return &curve->stations[(index % curve->count + curve->count) % curve->count];
}

// The distance at which a closed curve is furthest against a direction, or the middle of a side that is flat
// there. NaN if it is flat all over.
static double find_tip(const Curve *curve, Vector direction) {
  int tip = 0;
  for (int i = 1; i < curve->count; i++)
    if (vector_dot(direction, vector_difference(curve->stations[i].sample->position,
                                                curve->stations[tip].sample->position)) < 0)
      tip = i;
  int first = tip, last = tip;
  for (; vector_dot(direction, station_at(curve, first)->sample->tangent) > -1e-9; first--)
    if (tip - first == curve->count) return NAN;
  for (; vector_dot(direction, station_at(curve, last)->sample->tangent) < 1e-9; last++)
    if (last - tip == curve->count) return NAN;
  const Station *before = station_at(curve, first), *after = station_at(curve, last);
  if (last - first > 1) {
    const double from = station_at(curve, first + 1)->distance, to = station_at(curve, last - 1)->distance;
    return (from + to + (to < from ? curve->length : 0)) / 2;
  }
  if (before->edge != after->edge) return after->edge;
  const double fall = -vector_dot(direction, before->sample->tangent),
               rise = vector_dot(direction, after->sample->tangent);
  return (rise * before->distance + fall * after->distance) / (fall + rise);
}

static int compare_stations(const void *a, const void *b) {
  return THREE_WAY(((const Station *)a)->distance, ((const Station *)b)->distance);
}

// A closed curve starts at its leading edge, and runs downstream as far as its trailing edge. Either may lie
// inside a face.
static void start_at_leading_edge(Curve *curve) {
  const Vector along_x = {{1, 0, 0}}, along_y = {{0, 1, 0}};
  const Vector downstream = isnan(find_tip(curve, along_x)) ? along_y : along_x;
  const double leading = find_tip(curve, downstream),
               trailing = find_tip(curve, vector_scaled(-1, downstream));
  if (isnan(leading)) return;
  const double shift = 2 * curve->length - leading, turn = fmod(trailing + shift, curve->length);
  for (Station *at = curve->stations; at < curve->stations + curve->count; at++) {
    at->distance = fmod(at->distance + shift, curve->length);
    at->sense = at->distance < turn ? 1 : -1;
  }
  qsort(curve->stations, curve->count, sizeof *curve->stations, compare_stations);
}

static void trace(const Segment *segments, int count, int sample_count, Curve *curve) {
  curve->closed = segment_starts_at(&segments[0], segments[count - 1].end);
  // An open curve runs downstream all the way, or not at all.
  const double sense = precedes(segments[0].start, segments[count - 1].end) ? 1 : -1;
  for (int i = 0; i < count; i++) {
    Vector last = segments[i].start;
    const double edge = curve->length;
    for (int n = 0; n < sample_count; n++) {
      const WallSample *sample = &segments[i].samples[n];
      curve->length += vector_distance(last, sample->position);
      curve->stations[curve->count++] =
          (Station){sample, vector_dot(sample->tangent, vector_from(sample->part.means + WALL_SHEAR, 3)),
                    curve->length, edge, sense};
      last = sample->position;
    }
    curve->length += vector_distance(last, segments[i].end);
  }
  if (curve->closed) start_at_leading_edge(curve);
}

static void print_header(const Printer *printer) {
  const Snapshot *snapshot = printer->snapshot;
  fputs("curve,s,x,y,cp,cf,area,y_plus", printer->stream);
  for (int j = 0; j < snapshot->components; j++) fprintf(printer->stream, ",cf_%c", 'x' + j);
  if (snapshot->mesh->partition.dimensions == 3) fputs(",z", printer->stream);
  for (int s = 0; s < snapshot->scalar_count; s++)
    if (snapshot->scalars[s].conductivities) fprintf(printer->stream, ",%s_flux", snapshot->scalars[s].name);
  for (int j = 0; j < snapshot->components; j++) fprintf(printer->stream, ",wss_%c", 'x' + j);
  if (printer->has_tawss) fputs(",tawss,osi", printer->stream);
  for (int s = 0; s < snapshot->scalar_count; s++)
    if (snapshot->scalars[s].conductivities) fprintf(printer->stream, ",%s_wall", snapshot->scalars[s].name);
  fputs("\n", printer->stream);
}

static void print_row(const Printer *printer, int curve, double distance, double shear,
                      const WallPart *part) {
  const Snapshot *snapshot = printer->snapshot;
  const double *means = part->means, dynamic = printer->dynamic_pressure;
  double row[17 + 2 * ACF_MAX_VARIABLES] = {curve,
                                            distance,
                                            means[WALL_POSITION],
                                            means[WALL_POSITION + 1],
                                            (means[WALL_PRESSURE] - printer->pressure) / dynamic,
                                            shear / dynamic,
                                            part->area,
                                            wall_first_y_plus(part)};
  int count = 8;
  for (int j = 0; j < snapshot->components; j++) row[count++] = means[WALL_SHEAR + j] / dynamic;
  if (snapshot->mesh->partition.dimensions == 3) row[count++] = means[WALL_POSITION + 2];
  for (int s = 0; s < snapshot->scalar_count; s++)
    if (snapshot->scalars[s].conductivities) row[count++] = means[WALL_FLUXES + s];
  for (int j = 0; j < snapshot->components; j++) row[count++] = means[WALL_SHEAR + j];
  if (printer->has_tawss) {
    row[count++] = means[WALL_MAGNITUDE];
    row[count++] = means[WALL_OSI];
  }
  for (int s = 0; s < snapshot->scalar_count; s++)
    if (snapshot->scalars[s].conductivities) row[count++] = means[WALL_SCALARS + s];
  csv_print_row(printer->stream, row, count);
}

// A place where the shear changes sign.
typedef struct {
  bool separates;  // The flow along the wall converges there
  double distance, pressure;
  Vector position;
} Event;

static Event event_between(const Curve *curve, const Station *before, const Station *after) {
  const double fraction = before->shear / (before->shear - after->shear);
  const double gap = after->distance - before->distance + (after < before ? curve->length : 0);
  const Vector step = vector_difference(after->sample->position, before->sample->position);
  return (Event){.separates = before->shear > 0,
                 .distance = fmod(before->distance + fraction * gap, curve->length),
                 .pressure = before->sample->part.means[WALL_PRESSURE],
                 .position = vector_step(before->sample->position, fraction, step)};
}

static int find_events(const Curve *curve, Event *events) {
  double noise = 0;
  for (const Station *at = curve->stations; at < curve->stations + curve->count; at++)
    noise = fmax(noise, 1e-6 * hypot(at->shear, at->sample->part.means[WALL_SHEAR + 2]));
  const Station *before = NULL;
  for (int i = 0; curve->closed && i < curve->count; i++)
    if (fabs(curve->stations[i].shear) > noise) before = &curve->stations[i];
  int count = 0;
  for (const Station *after = curve->stations; after < curve->stations + curve->count; after++) {
    if (fabs(after->shear) <= noise) continue;
    if (before && (before->shear > 0) != (after->shear > 0))
      events[count++] = event_between(curve, before, after);
    before = after;
  }
  return count;
}

static void print_events(const Curve *curve, Event *events, FILE *output) {
  const int count = find_events(curve, events);
  // On a body, the flow first meets the wall where it attaches at the highest pressure.
  const Event *stagnation = NULL;
  for (const Event *event = events; curve->closed && event < events + count; event++)
    if (!event->separates && (!stagnation || event->pressure > stagnation->pressure)) stagnation = event;
  for (const Event *event = events; event < events + count; event++) {
    const char *attachment = event == stagnation ? "stagnation" : "reattachment";
    fprintf(output, "%s,", event->separates ? "separation" : attachment);
    csv_print_row(output,
                  (double[]){curve->number, event->distance, event->position.x[0], event->position.x[1]}, 4);
  }
}

static AcfStatus print_curves(Section *section, const Printer *printer, FILE *events, AcfError *error) {
  ACF_SCOPED_POOL(pool);
  Station *stations;
  Event *found;
  ACF_NEW(&pool, stations, (size_t)section->count * section->sample_count, error);
  ACF_NEW(&pool, found, (size_t)section->count * section->sample_count, error);
  for (int done = 0, number = 1; done < section->count; number++) {
    const int count = chain(section->segments + done, section->count - done);
    Curve curve = {.number = number, .stations = stations};
    trace(section->segments + done, count, section->sample_count, &curve);
    for (const Station *at = stations; at < stations + curve.count; at++)
      print_row(printer, number, at->distance, at->sense * at->shear, &at->sample->part);
    print_events(&curve, found, events);
    done += count;
  }
  return ACF_OK;
}

typedef struct {
  WallFace *faces;
  int face_count;
  Section section;
} Wall;

static Vector shear_of(const WallPart *part) {
  return vector_from(part->means + WALL_SHEAR, 3);
}

// A section says nothing of a flow along z, as that in a pipe may be.
static bool has_section(const Wall *wall) {
  double across = 0, along = 0;
  for (const WallFace *face = wall->faces; face < wall->faces + wall->face_count; face++) {
    const Vector shear = shear_of(&face->part);
    across += face->part.area * hypot(shear.x[0], shear.x[1]);
    along += face->part.area * fabs(shear.x[2]);
  }
  return wall->section.is_extruded && along <= 2 * across;
}

// Their distances are along the wall's mean shear.
static void print_faces(const Wall *wall, const Printer *printer) {
  WallPart whole = {0};
  for (int i = 0; i < wall->face_count; i++) wall_part_merge(&whole, &wall->faces[i].part);
  const double size = vector_length(shear_of(&whole));
  const Vector direction = vector_scaled(size > 0 ? 1 / size : 0, shear_of(&whole));
  for (const WallFace *face = wall->faces; face < wall->faces + wall->face_count; face++)
    print_row(printer, 0, vector_dot(direction, vector_from(face->part.means + WALL_POSITION, 3)),
              vector_length(shear_of(&face->part)), &face->part);
}

// Prints both tables as CSV.
static AcfStatus print(const Arguments *arguments, Wall *wall, Printer printer, AcfError *error) {
  SCOPED_NEW_FILE(output);
  SCOPED_NEW_FILE(events_file);
  ACF_TRY(option_open(arguments, "output", &output, error));
  if (option_text(arguments, "events")) ACF_TRY(option_open(arguments, "events", &events_file, error));
  FILE *events = events_file.stream ? events_file.stream : stderr;
  const bool by_faces = option_text(arguments, "faces") ||
                        (printer.snapshot->mesh->partition.dimensions == 3 && !has_section(wall));
  printer.stream = output.stream;
  printer.has_tawss = printer.snapshot->is_average;
  for (int i = 0; i < wall->face_count; i++)
    printer.has_tawss &= !isnan(wall->faces[i].part.means[WALL_MAGNITUDE]);
  if (printer.snapshot->is_average && !printer.has_tawss)
    fputs(
        "note: this average holds no shear for this boundary, so the shear is that of the mean flow, with no "
        "tawss or osi\n",
        stderr);
  print_header(&printer);
  if (!by_faces || events_file.stream) fputs("event,curve,s,x,y\n", events);
  if (by_faces && !option_text(arguments, "faces"))
    fputs(
        "note: this wall or its flow has no one section in the x-y plane, so each face has a row, and no "
        "separation is sought\n",
        stderr);
  if (by_faces)
    print_faces(wall, &printer);
  else
    ACF_TRY(print_curves(&wall->section, &printer, events, error));
  if (events_file.stream) ACF_TRY(new_file_commit(&events_file, error));
  return new_file_commit(&output, error);
}

static AcfStatus run(const Arguments *arguments, AcfError *error) {
  double velocity = 1, density = NAN, pressure = 0;
  int samples = 8, boundary;
  ACF_TRY(option_positive(arguments, "velocity", &velocity, error));
  ACF_TRY(option_positive(arguments, "density", &density, error));
  ACF_TRY(option_real(arguments, "pressure", &pressure, error));
  ACF_TRY(option_integer(arguments, "points", 1, SECTION_MAX_SAMPLES, &samples, error));
  SCOPED_INPUTS(inputs);
  ACF_TRY(mesh_load(MPI_COMM_WORLD, arguments->operands[0], &inputs.mesh, error));
  const char *name = arguments->operands[2];
  inputs.boundary_names = &name, inputs.boundary_count = 1;
  ACF_TRY(inputs_load_solution(arguments->operands[1], &inputs, error));
  ACF_TRY(boundary_by_name(inputs.mesh, name, &boundary, error));
  if (isnan(density)) density = inputs.snapshot.fluid.density;
  Wall wall;
  ACF_TRY(wall_faces_gather(&inputs.pool, &inputs.snapshot, inputs.path, boundary, &wall.faces,
                            &wall.face_count, error));
  ACF_TRY(section_gather(&inputs.pool, &inputs.snapshot, boundary, samples, &wall.section, error));
  const Printer printer = {.pressure = pressure,
                           .dynamic_pressure = density * velocity * velocity / 2,
                           .snapshot = &inputs.snapshot};
  return ON_FIRST_RANK(MPI_COMM_WORLD, print(arguments, &wall, printer, error), error);
}

const Command wall_command = {
    .name = "wall",
    .operands = "MESH SOLUTION BOUNDARY",
    .summary = "Give Cp, Cf, y+, TAWSS, OSI and heat flux on a wall, and where its flow separates",
    .description =
        "SOLUTION is a solution or a time average. A 3D wall that is extruded along z, across its flow, is "
        "averaged over its span. Any other gets a row for each face.",
    .options = {OPTION_VELOCITY,
                OPTION_DENSITY,
                {"pressure", 0, "P", "Its pressure (default 0)"},
                {"points", 0, "N", "Points on each face (default 8)"},
                {"faces", 0, NULL, "Give the mean over each face, even where the wall has a section"},
                {"events", 0, "FILE",
                 "Write the separation and reattachment points here, not to standard error"},
                OPTION_OUTPUT},
    .uses_mpi = true,
    .run = run};
