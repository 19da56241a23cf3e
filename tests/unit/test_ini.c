// Decoding text and reading the ini dialect.
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "src/base/text.h"
#include "src/ini/ini.h"

typedef struct {
  AcfPool pool;
  AcfError error;
} Reading;

static int begin(void **state) {
  return !(*state = calloc(1, sizeof(Reading)));
}

static int end(void **state) {
  Reading *reading = *state;
  acf_pool_release(&reading->pool);
  free(reading);
  return 0;
}

static Ini *parse(Reading *r, const char *text) {
  Ini *ini = NULL;
  if (ini_parse(&r->pool, "a.ini", text, &ini, &r->error) != ACF_OK) fail_msg("%s", r->error.message);
  return ini;
}

static const char *text_of(Reading *r, Ini *ini, const char *section, const char *key) {
  const char *value = "absent";
  if (ini_text(ini, section, key, &value, &r->error) != ACF_OK) fail_msg("%s", r->error.message);
  return value;
}

static void assert_refused(const Reading *r, AcfStatus status, const char *words) {
  if (status != ACF_BAD_INPUT || !strstr(r->error.message, words))
    fail_msg("status %d, \"%s\" lacks \"%s\"", status, r->error.message, words);
}

static void every_encoding_gives_the_same_text(void **state) {
  Reading *r = *state;
#define BYTES(literal) \
  { literal, sizeof(literal) - 1 }
  const struct {
    const char *bytes;
    size_t size;
  } files[] = {BYTES("a \xc3\xa9\nb"),
               BYTES("\xef\xbb\xbf"
                     "a \xc3\xa9\r\nb"),
               BYTES("a \xc3\xa9\rb"),
               BYTES("\xff\xfe"
                     "a\0 \0\xe9\0\r\0\n\0b\0"),
               BYTES("\xfe\xff\0a\0 \0\xe9\0\n\0b"),
               BYTES("\xff\xfe\0\0a\0\0\0 \0\0\0\xe9\0\0\0\n\0\0\0b\0\0\0")};
  const char *text;
  for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
    assert_int_equal(text_decode(&r->pool, "a.ini", files[i].bytes, files[i].size, &text, &r->error), ACF_OK);
    assert_string_equal(text, "a \xc3\xa9\nb");
  }
  assert_int_equal(text_decode(&r->pool, "a.ini", "\xff\xfe\x3d\xd8\x00\xde", 6, &text, &r->error), ACF_OK);
  assert_string_equal(text, "\xf0\x9f\x98\x80");
  assert_refused(r, text_decode(&r->pool, "a.ini", "ab\ncd\0e", 7, &text, &r->error),
                 "a.ini:2: this is not text");
  assert_refused(r, text_decode(&r->pool, "a.ini", "a\0b\0", 4, &text, &r->error), "no byte-order mark");
  assert_refused(r, text_decode(&r->pool, "a.ini", "\xff\xfez\0z", 5, &text, &r->error),
                 "says UTF-16LE, but byte 5");
  assert_int_equal(text_decode(&r->pool, "a.ini", "\xe9\xc2\xa0", 3, &text, &r->error), ACF_OK);
  assert_string_equal(text, "\xe9\xc2\xa0");
}

static void the_dialect_is_that_of_pyfr(void **state) {
  Reading *r = *state;
  setenv("ACFLUX_TEST_VALUE", "50%", 1);
  Ini *ini =
      parse(r,
            "; comment\n[DEFAULT]\nshared = 1\n[s] ; comment\n# comment\na: 1 # comment\nb\t=\tx;y#z\n"
            "c = one\n  ; comment\n\n\ttwo\nd =\n  [(1, 2)]\ne = %(a)s+%(f)s 100%%\nf = <%(a)s>\n"
            "g = $ACFLUX_TEST_VALUE/${ACFLUX_TEST_VALUE}x $\nh = {t:.2f}=1\n    i = 2\n  [next]\nj = 3");
  const char *const rows[][2] = {
      {"a", "1"},          {"b", "x;y#z"},     {"c", "one\ntwo"}, {"d", "[(1, 2)]"}, {"e", "1+<1> 100%"},
      {"g", "50%/50%x $"}, {"h", "{t:.2f}=1"}, {"i", "2"},        {"j", "absent"},   {"shared", "1"}};
  for (int pass = 0; pass < 2; pass++) {
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
      assert_string_equal(text_of(r, ini, "s", rows[i][0]), rows[i][1]);
    assert_string_equal(text_of(r, ini, "next", "j"), "3");
    assert_int_equal(ini_check_used(ini, &r->error), ACF_OK);
    // What is stored with a solution reads back alike in another environment.
    ini = parse(r, ini_format(ini, false));
    unsetenv("ACFLUX_TEST_VALUE");
  }
}

static void letter_case_matters_only_in_constants_and_between_twins(void **state) {
  Reading *r = *state;
  Ini *ini = parse(r, "[Solver]\nORDER = 3\nint-E = 1\nint-e = 2\n[CONSTANTS]\nNu = 1");
  assert_string_equal(text_of(r, ini, "solver", "order"), "3");
  assert_string_equal(text_of(r, ini, "solver", "int-e"), "2");
  assert_string_equal(text_of(r, ini, "solver", "int-E"), "1");
  assert_string_equal(text_of(r, ini, "constants", "nu"), "absent");
}

static void bad_lines_are_named(void **state) {
  Reading *r = *state;
  const char *const rows[][2] = {{"a = 1", "a.ini:1: \"a = 1\" comes before any [section]"},
                                 {"[s\n", "lacks its \"]\""},
                                 {"[]", "a section's name"},
                                 {"[s] a = 1", "follows the header"},
                                 {"[s]\n\nword", "a.ini:3: \"word\" is not"},
                                 {"[s]\n= 1", "a key must"},
                                 {"[s]\na = 1\na = 2", "a.ini:3: [s] a repeats line 2"},
                                 {"[s]\n[s]", "a.ini:2: [s] repeats line 1"},
                                 {"$MeshFormat\n", "Gmsh mesh"}};
  Ini *ini;
  for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
    assert_refused(r, ini_parse(&r->pool, "a.ini", rows[i][0], &ini, &r->error), rows[i][1]);
}

static void bad_references_are_named(void **state) {
  Reading *r = *state;
  Ini *ini = parse(r, "[s]\na = %(a)s\nb = %(z)s\nc = 5%\nd = $ACFLUX_NO_SUCH_VARIABLE\n");
  const char *const rows[][2] = {{"a", "refers to itself"},
                                 {"b", "names no key"},
                                 {"c", "write %%"},
                                 {"d", "a.ini:5: [s] d = $ACFLUX_NO_SUCH_VARIABLE: the environment"}};
  const char *value;
  for (size_t i = 0; i < 4; i++)
    assert_refused(r, ini_text(ini, "s", rows[i][0], &value, &r->error), rows[i][1]);
}

static void references_cannot_multiply_without_limit(void **state) {
  Reading *r = *state;
  const char *text = "[s]\nk0 =\n", *value;
  for (int level = 1; level <= 9; level++) {
    text = acf_pool_format(&r->pool, "%sk%d = ", text, level);
    for (int i = 0; i < 30; i++)
      text = acf_pool_format(&r->pool, "%s%%(k%d)s%s", text, level - 1, i == 29 ? "\n" : "");
  }
  assert_refused(r, ini_text(parse(r, text), "s", "k9", &value, &r->error), "expand beyond the limit");
}

static void getters_check_their_types(void **state) {
  Reading *r = *state;
  AcfError *error = &r->error;
  Ini *ini =
      parse(r, "[s]\nn = 1e2\nhalf = 1/2\nyes = On\nword = secnd\nempty =\nquoted = 'a.csv'\npath = a\n b");
  int count = 7;
  double real;
  bool flag = false;
  const char *path;
  assert_true(ini_integer(ini, "s", "none", 0, 1, &count, error) == ACF_OK && count == 7);
  assert_true(ini_integer(ini, "s", "n", 1, 100, &count, error) == ACF_OK && count == 100);
  assert_true(ini_real(ini, "s", "half", INI_POSITIVE, &real, error) == ACF_OK && real == 0.5);
  assert_true(ini_bool(ini, "s", "yes", &flag, error) == ACF_OK && flag);
  assert_refused(r, ini_integer(ini, "s", "n", 1, 99, &count, error),
                 "a.ini:2: [s] n = 1e2: it must be a whole number from 1 to 99");
  assert_refused(r, ini_integer(ini, "s", "half", 0, 9, &count, error), "whole number");
  assert_refused(r,
                 ini_choice(ini, "s", "word", (const char *const[]){"first", "second", NULL}, &count, error),
                 "Did you mean \"second\"?");
  assert_refused(r, ini_real(ini, "s", "empty", INI_ANY, &real, error), "the value is missing");
  assert_refused(r, ini_file_path(ini, "s", "path", &path, error), "remove the indent");
  assert_refused(r, ini_file_path(ini, "s", "quoted", &path, error), "quotes");
}

static void lists_are_those_of_python(void **state) {
  Reading *r = *state;
  const char *const good[] = {"[(1, 2), (3, 4)]", "((1,2),(3,4),)", "[[1, 2,],\n  [max(3, 0), (1 + 1)*2]]"};
  const char *const bad[][2] = {{"[(1, 2) (3, 4)]", "brackets and commas"},
                                {"[(1, 2), (3, 4)", "brackets"},
                                {"[(1, 2), (3)]", "item 2: expected 2 numbers but found 1"},
                                {"[(0,5, 1,5)]", "decimal comma"},
                                {"[]", "empty"},
                                {"[(1, a)]", "not defined"},
                                {"[(1, 2]]", "brackets"},
                                {"[(1,, 2)]", "missing"}};
  int rows;
  const double *values;
  for (size_t i = 0; i < 3; i++) {
    assert_int_equal(ini_rows(parse(r, acf_pool_format(&r->pool, "[s]\nk = %s", good[i])), "s", "k", 2, &rows,
                              &values, &r->error),
                     ACF_OK);
    assert_int_equal(rows, 2);
    assert_memory_equal(values, ((const double[]){1, 2, 3, 4}), 4 * sizeof *values);
  }
  for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
    assert_refused(r,
                   ini_rows(parse(r, acf_pool_format(&r->pool, "[s]\nk = %s", bad[i][0])), "s", "k", 2, &rows,
                            &values, &r->error),
                   bad[i][1]);
}

static void nothing_unused_passes(void **state) {
  Reading *r = *state;
  const char *const rows[][2] = {
      {"[solver]\nordre = 1",
       "a.ini:2: [solver] ordre = 1: this section has no such key. Did you mean \"order\"?"},
      {"[solver]\nbanana = 1", "(it takes: order)"},
      {"[solver]\ntend = 1", "but [time] has"},
      {"[sovler]", "a.ini:1: [sovler] is not a section. Did you mean \"solver\"?"},
      {"[solver]\norder = 1\nOrder = 2", "repeats line 2"},
      {"[solver]\n[SOLVER]", "repeats line 1"},
      {"[DEFAULT]\nbanana = 1", "nothing uses it"}};
  for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
    Ini *ini = parse(r, rows[i][0]);
    text_of(r, ini, "solver", "order");
    text_of(r, ini, "time", "tend");
    assert_refused(r, ini_check_used(ini, &r->error), rows[i][1]);
  }
}

// Random bytes from the dialect's own alphabet are either refused at a line or stored faithfully.
static void random_files_survive_being_stored(void **state) {
  static const char *const pieces[] = {"[s]\n", "\n", "\n", "\n  ",  "\na = ", "\nb: ", "a", "b", " ",
                                       "=",     ";",  " #", "%(a)s", "%%",     "[",     "]", "1"};
  Reading *r = *state;
  unsigned seed = 1;
  int accepted = 0;
  for (int trial = 0; trial < 5000; trial++) {
    const char *text = "[s]\n";
    for (int i = 0; i < 2 + trial % 8; i++)
      text =
          acf_pool_format(&r->pool, "%s%s", text, pieces[rand_r(&seed) % (sizeof pieces / sizeof *pieces)]);
    Ini *ini;
    if (ini_parse(&r->pool, "a.ini", text, &ini, &r->error) != ACF_OK) {
      assert_memory_equal(r->error.message, "a.ini:", 6);
      continue;
    }
    const char *before = "absent";
    if (ini_text(ini, "s", "b", &before, &r->error) == ACF_OK)
      assert_string_equal(text_of(r, parse(r, ini_format(ini, false)), "s", "b"), before);
    accepted += strcmp(before, "absent") != 0;
  }
  assert_true(accepted > 100);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, begin, end)

int main(void) {
  const struct CMUnitTest tests[] = {
      TEST(every_encoding_gives_the_same_text),
      TEST(the_dialect_is_that_of_pyfr),
      TEST(letter_case_matters_only_in_constants_and_between_twins),
      TEST(bad_lines_are_named),
      TEST(bad_references_are_named),
      TEST(references_cannot_multiply_without_limit),
      TEST(getters_check_their_types),
      TEST(lists_are_those_of_python),
      TEST(nothing_unused_passes),
      TEST(random_files_survive_being_stored),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
