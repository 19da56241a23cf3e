#include "src/generator/generator.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <link.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "src/base/files.h"
#include "src/base/folders.h"
#include "src/base/list.h"

const char *absolute_path(AcfPool *pool, const char *path) {
  char folder[PATH_MAX];
  if (!path || *path == '/' || !getcwd(folder, sizeof folder)) return path;
  return acf_pool_format(pool, "%s/%s", folder, path);
}

static uint64_t file_identity(const char *path) {
  char resolved[PATH_MAX];
  struct stat status;
  if (access(path, X_OK) || !realpath(path, resolved) || stat(resolved, &status) || !S_ISREG(status.st_mode))
    return 0;
  const Path facts = path_of("%lld %lld", (long long)status.st_size, (long long)status.st_mtime);
  return checksum_string(checksum_string(0, resolved), facts.text);
}

uint64_t program_identity(const char *name) {
  if (strchr(name, '/')) return file_identity(name);
  for (const char *folder = getenv("PATH"); folder && *folder;) {
    const int length = (int)strcspn(folder, ":");
    const uint64_t identity = file_identity(path_of("%.*s/%s", length, folder, name).text);
    if (identity) return identity;
    folder += length + (folder[length] == ':');
  }
  return 0;
}

// The shared library, or else the program, that holds this code.
static const char *own_file(void) {
  static const char here[] = "/proc/self/exe";
  Dl_info symbol;
  struct link_map *object;
  return dladdr1(here, &symbol, (void **)&object, RTLD_DL_LINKMAP) && *object->l_name ? object->l_name : here;
}

static const char *find_home(AcfPool *pool) {
  const char *chosen = getenv("ACFLUX_HOME");
  if (chosen && *chosen) return absolute_path(pool, chosen);
  char program[PATH_MAX];
  if (!realpath(own_file(), program)) return ACF_SOURCE_DIR;
  *strrchr(program, '/') = '\0';
  // The second place serves a checkout that was moved after it was built.
  const char *const places[] = {"../share/acflux", ".."};
  for (int i = 0; i < 2; i++)
    if (!access(path_of("%s/%s/generator/bundle.py", program, places[i]).text, F_OK))
      return acf_pool_format(pool, "%s/%s", program, places[i]);
  return ACF_SOURCE_DIR;
}

static bool add_file(void *sum, const char *path, const char *relative) {
  *(uint64_t *)sum = checksum_string(*(uint64_t *)sum, relative);
  return checksum_file(path, sum);
}

AcfStatus generator_find(AcfPool *pool, Generator *generator, AcfError *error) {
  *generator = (Generator){.home = find_home(pool), .python = getenv("ACFLUX_PYTHON")};
  ACF_TRY(had_room(generator->home, error));
  if (!generator->python || !*generator->python)
    generator->python = acf_pool_format(pool, "%s/.venv/bin/python", generator->home);
  else if (strchr(generator->python, '/'))
    generator->python = absolute_path(pool, generator->python);
  ACF_TRY(had_room(generator->python, error));
  const char *const parts[] = {"generator", "templates"};
  for (int i = 0; i < 2; i++) {
    const Path folder = path_of("%s/%s", generator->home, parts[i]);
    if (!folder_walk(folder.text, add_file, &generator->checksum))
      return ACF_FAIL(error, ACF_FAILED,
                      "cannot read %s: %s. Install acflux again, or set ACFLUX_HOME to the folder that holds "
                      "generator/ and templates/",
                      folder.text, strerror(errno));
  }
  return ACF_OK;
}

AcfStatus generator_add_templates(Generator *generator, const char *folder, AcfError *error) {
  const char *const parts[] = {"systems", "riemann", "boundaries", "viscosity"};
  int found = 0;
  for (int i = 0; i < 4; i++) {
    const Path path = path_of("%s/%s", folder, parts[i]);
    generator->checksum = checksum_string(generator->checksum, parts[i]);
    if (access(path.text, F_OK)) continue;
    if (!folder_walk(path.text, add_file, &generator->checksum))
      return ACF_FAIL(error, ACF_BAD_INPUT, "cannot read %s: %s", path.text, strerror(errno));
    found++;
  }
  return found ? ACF_OK
               : ACF_FAIL(error, ACF_BAD_INPUT, "it has no folder systems, riemann, boundaries or viscosity");
}

static int spawn(const char *const *arguments, int output, int log, pid_t *child) {
  posix_spawn_file_actions_t actions;
  int fault = posix_spawn_file_actions_init(&actions);
  if (fault) return fault;
  fault = posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  if (!fault) fault = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
  if (!fault) fault = posix_spawn_file_actions_adddup2(&actions, log, STDERR_FILENO);
  if (!fault) fault = posix_spawnp(child, arguments[0], &actions, NULL, (char *const *)arguments, environ);
  posix_spawn_file_actions_destroy(&actions);
  return fault;
}

// A compiler says the most at the start of its output, and Python at the end.
static void read_log(int log, AcfError *error) {
  enum { PART = 850 };
  char head[2 * PART + 1] = "", tail[PART + 1] = "";
  const off_t size = lseek(log, 0, SEEK_END);
  const bool cut = size > (off_t)2 * PART;
  if (pread(log, head, cut ? PART : 2 * PART, 0) < 0 || (cut && pread(log, tail, PART, size - PART) < 0))
    *head = '\0';
  acf_error_set(error, "%s%s%s", head, cut ? "\n...\n" : "", tail);
  for (char *end = error->message + strlen(error->message); end > error->message && end[-1] == '\n';)
    *--end = '\0';
}

// A module's messages: what it is, what it cannot do, and what it needs.
typedef struct {
  const char *module, *title, *task, *packages;
  bool prints;  // Its standard output is the program's, and what it warns of is shown
} Job;

static AcfStatus await(const Generator *generator, const Job *job, pid_t child, int log, AcfError *error) {
  int status;
  while (waitpid(child, &status, 0) < 0)
    if (errno != EINTR) return ACF_FAIL(error, ACF_FAILED, "lost %s: %s", job->title, strerror(errno));
  if (WIFSIGNALED(status))
    return ACF_FAIL(error, ACF_FAILED, "%s was ended by a signal (%s); is memory short?", job->title,
                    strsignal(WTERMSIG(status)));
  AcfError said;
  read_log(log, &said);
  if (WEXITSTATUS(status) == 0) {
    if (job->prints && *said.message) fprintf(stderr, "%s\n", said.message);
    return ACF_OK;
  }
  *error = said;
  if (WEXITSTATUS(status) == ACF_BAD_INPUT || WEXITSTATUS(status) == ACF_INACCURATE)
    return WEXITSTATUS(status);
  if (strstr(error->message, "No module named"))
    acf_error_prefix(error, "%s needs %s; run make setup, or set ACFLUX_PYTHON. ", generator->python,
                     job->packages);
  acf_error_prefix(error, "cannot %s: ", job->task);
  return ACF_FAILED;
}

static AcfStatus run_job(const Generator *generator, const Job *job, const char *const *own,
                         AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  // No file in the user's folder or on their PYTHONPATH may stand in for a module. That path comes last,
  // since a cluster's environment modules can provide NumPy through it.
  static const char start[] =
      "import sys; home = sys.argv.pop(1); sys.path[:1] = home, home + '/src/python'; import os, runpy; "
      "sys.path += filter(os.path.isabs, os.environ.get('PYTHONPATH', '').split(':')); "
      "runpy.run_module(sys.argv.pop(1), run_name='__main__')";
  const char *const head[] = {generator->python, "-E", "-c", start, generator->home, job->module},
                    **arguments;
  size_t count = 0, first = sizeof head / sizeof *head;
  while (own[count]) count++;
  ACF_NEW(&scratch, arguments, first + count + 1, error);
  memcpy(arguments, head, sizeof head);
  memcpy(arguments + first, own, count * sizeof *own);
  const int log = memfd_create("python output", MFD_CLOEXEC);
  if (log < 0) return ACF_FAIL(error, ACF_FAILED, "cannot start %s: %s", job->title, strerror(errno));
  pid_t child;
  fflush(stdout);
  const int fault = spawn(arguments, job->prints ? STDOUT_FILENO : log, log, &child);
  const AcfStatus status =
      fault
          ? ACF_FAIL(
                error, ACF_FAILED,
                "cannot %s, since %s does not start: %s. Run make setup, or set ACFLUX_PYTHON to a Python "
                "with %s%s",
                job->task, generator->python, strerror(fault), job->packages,
                job->prints ? "" : ", or run \"acflux build\" on a machine that has one and shares the cache")
          : await(generator, job, child, log, error);
  close(log);
  return status;
}

AcfStatus generator_run(const Generator *generator, const char *specification, const char *bundle,
                        const char *module_cache, AcfError *error) {
  const Job job = {"generator", "the kernel generator", "build the kernels", "Mako, NumPy and modepy", false};
  return run_job(generator, &job,
                 (const char *const[]){specification, bundle, "--module-cache", module_cache, NULL}, error);
}

AcfStatus python_run(const char *module, const char *task, const char *packages, const char *const *arguments,
                     AcfError *error) {
  ACF_SCOPED_POOL(scratch);
  Generator generator;
  ACF_TRY(generator_find(&scratch, &generator, error));
  return run_job(&generator, &(Job){module, module, task, packages, true}, arguments, error);
}
