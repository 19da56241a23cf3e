// acflux wall: pressure and friction along a wall, and where its flow separates and reattaches.
#include "src/base/ranks.h"
#include "src/commands/post/inputs.h"
#include "src/mesh/places.h"
#include "src/output/csv.h"
#include "src/post/section.h"

typedef struct {
  double pressure;  // Of the free stream
  double dynamic_pressure;
} FreeStream;

typedef struct {
  WallSample sample;
  double distance;  // Along the curve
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
    for (next = length; next < count && !segment_starts_at(&segments[next], chosen.end);) next++;
  }
  return length;
}

static void trace(const Segment *segments, int count, int sample_count, Curve *curve) {
  curve->closed = segment_starts_at(&segments[0], segments[count - 1].end);
  // A closed curve runs downstream as far as its trailing edge; an open one does so all the way, or not at
  // all.
  int turn = precedes(segments[0].start, segments[count - 1].end) ? count : 0;
  if (curve->closed) {
    turn = 0;
    for (int i = 1; i < count; i++)
      if (precedes(segments[turn].start, segments[i].start)) turn = i;
  }
  for (int i = 0; i < count; i++) {
    Vector last = segments[i].start;
    for (int n = 0; n < sample_count; n++) {
      const WallSample *sample = &segments[i].samples[n];
      curve->length += vector_distance(last, sample->position);
      curve->stations[curve->count++] = (Station){*sample, curve->length, i < turn ? 1 : -1};
      last = sample->position;
    }
    curve->length += vector_distance(last, segments[i].end);
  }
}

static void print_coefficients(const Curve *curve, const FreeStream *stream, FILE *output) {
  for (const Station *station = curve->stations; station < curve->stations + curve->count; station++) {
    const WallSample *sample = &station->sample;
    const double row[] = {curve->number,
                          station->distance,
                          sample->position.x[0],
                          sample->position.x[1],
                          (sample->pressure - stream->pressure) / stream->dynamic_pressure,
                          station->sense * sample->shear / stream->dynamic_pressure};
    csv_print_row(output, row, 6);
  }
}

// A place where the shear changes sign.
typedef struct {
  bool separates;  // The flow along the wall converges there
  double distance, pressure;
  Vector position;
} Event;

static Event event_between(const Curve *curve, const Station *before, const Station *after) {
  const double fraction = before->sample.shear / (before->sample.shear - after->sample.shear);
  const double gap = after->distance - before->distance + (after < before ? curve->length : 0);
  const Vector step = vector_difference(after->sample.position, before->sample.position);
  return (Event){.separates = before->sample.shear > 0,
                 .distance = fmod(before->distance + fraction * gap, curve->length),
                 .pressure = before->sample.pressure,
                 .position = vector_step(before->sample.position, fraction, step)};
}

static int find_events(const Curve *curve, Event *events) {
  double noise = 0;
  for (int i = 0; i < curve->count; i++) noise = fmax(noise, 1e-6 * fabs(curve->stations[i].sample.shear));
  const Station *before = NULL;
  for (int i = 0; curve->closed && i < curve->count; i++)
    if (fabs(curve->stations[i].sample.shear) > noise) before = &curve->stations[i];
  int count = 0;
  for (const Station *after = curve->stations; after < curve->stations + curve->count; after++) {
    if (fabs(after->sample.shear) <= noise) continue;
    if (before && (before->sample.shear > 0) != (after->sample.shear > 0))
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

// Orders the section's segments into curves, and prints both tables as CSV.
static AcfStatus print(const Arguments *arguments, Section *section, const FreeStream *stream,
                       AcfError *error) {
  SCOPED_NEW_FILE(output);
  SCOPED_NEW_FILE(events_file);
  ACF_TRY(option_open(arguments, "output", &output, error));
  if (option_text(arguments, "events")) ACF_TRY(option_open(arguments, "events", &events_file, error));
  FILE *events = events_file.stream ? events_file.stream : stderr;
  ACF_SCOPED_POOL(pool);
  Station *stations;
  Event *found;
  ACF_NEW(&pool, stations, (size_t)section->count * section->sample_count, error);
  ACF_NEW(&pool, found, (size_t)section->count * section->sample_count, error);
  fputs("curve,s,x,y,cp,cf\n", output.stream);
  fputs("event,curve,s,x,y\n", events);
  for (int done = 0, number = 1; done < section->count; number++) {
    const int count = chain(section->segments + done, section->count - done);
    Curve curve = {.number = number, .stations = stations};
    trace(section->segments + done, count, section->sample_count, &curve);
    print_coefficients(&curve, stream, output.stream);
    print_events(&curve, found, events);
    done += count;
  }
  if (events_file.stream) ACF_TRY(new_file_commit(&events_file, error));
  return new_file_commit(&output, error);
}

// Fails, naming the field, unless the snapshot has the pressure and the velocity.
static AcfStatus require_flow(const Inputs *inputs, AcfError *error) {
  static const char *const names[] = {"p", "u", "v", "w"};
  for (int i = 0; i < 4 && i <= inputs->mesh->partition.dimensions; i++)
    if (snapshot_find(&inputs->snapshot, names[i]) < 0)
      return snapshot_lacks(&inputs->snapshot, inputs->path, names[i], error);
  return ACF_OK;
}

static AcfStatus run(const Arguments *arguments, AcfError *error) {
  double velocity = 1, density = 1, pressure = 0;
  int samples = 8, boundary;
  ACF_TRY(option_positive(arguments, "velocity", &velocity, error));
  ACF_TRY(option_positive(arguments, "density", &density, error));
  ACF_TRY(option_real(arguments, "pressure", &pressure, error));
  ACF_TRY(option_integer(arguments, "points", 1, SECTION_MAX_SAMPLES, &samples, error));
  SCOPED_INPUTS(inputs);
  ACF_TRY(mesh_load(MPI_COMM_WORLD, arguments->operands[0], &inputs.mesh, error));
  mesh_open_seam(inputs.mesh, arguments->operands[2]);
  ACF_TRY(boundary_by_name(inputs.mesh, arguments->operands[2], &boundary, error));
  ACF_TRY(inputs_load_solution(arguments->operands[1], &inputs, error));
  ACF_TRY(require_flow(&inputs, error));
  Section section;
  if (!inputs.snapshot.fluid.newtonian)
    return ACF_FAIL(error, ACF_BAD_INPUT,
                    "%s is of a system with a stress of its own, which only its kernels know; "
                    "the fluidforce plugin gives the force on a wall",
                    inputs.path);
  ACF_TRY(section_gather(&inputs.pool, &inputs.snapshot, boundary, samples, &section, error));
  const FreeStream stream = {pressure, density * velocity * velocity / 2};
  return ON_FIRST_RANK(MPI_COMM_WORLD, print(arguments, &section, &stream, error), error);
}

const Command wall_command = {
    .name = "wall",
    .operands = "MESH SOLUTION BOUNDARY",
    .summary = "Give Cp and Cf along a wall, and its separation and reattachment points",
    .description =
        "SOLUTION is a solution or a time average. In 3D the wall must be extruded along z, and the values "
        "are averaged over its span.",
    .options = {OPTION_VELOCITY,
                OPTION_DENSITY,
                {"pressure", 0, "P", "Its pressure (default 0)"},
                {"points", 0, "N", "Points on each face (default 8)"},
                {"events", 0, "FILE",
                 "Write the separation and reattachment points here, not to standard error"},
                OPTION_OUTPUT},
    .uses_mpi = true,
    .run = run};
