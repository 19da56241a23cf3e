// The text of --help, from the table of commands.
#include <string.h>

#include "src/cli/arguments.h"

enum { WIDTH = 80, OPTION_COLUMN = 26 };

// Fills lines from the column `indent`, where the stream now stands. A line feed in the text is kept.
static void print_wrapped(FILE *stream, const char *text, int indent) {
  for (int column = indent; *text;) {
    const int spaces = (int)strspn(text, " "), length = spaces + (int)strcspn(text + spaces, " \n");
    const bool wraps = column > indent && column + length > WIDTH;
    if (wraps) column = fprintf(stream, "\n%*s", indent, "") - 1;
    column += fprintf(stream, "%.*s", wraps ? length - spaces : length, wraps ? text + spaces : text);
    text += length;
    if (*text == '\n' && *++text) column = fprintf(stream, "\n%*s", indent, "") - 1;
  }
  fputc('\n', stream);
}

void print_overview(FILE *stream, const Command *const *commands) {
  enum { SUMMARY_COLUMN = 16 };
  fputs(
      "Usage: acflux COMMAND [OPTION]... [ARGUMENT]...\n\n"
      "A high-order flux-reconstruction solver for incompressible flow.\n\nCommands:\n",
      stream);
  for (; *commands; commands++) {
    fprintf(stream, "  %-*s", SUMMARY_COLUMN - 2, (*commands)->name);
    print_wrapped(stream, (*commands)->summary, SUMMARY_COLUMN);
  }
  fputs(
      "\n\"acflux COMMAND --help\" describes a command, and \"acflux --version\" gives the\n"
      "version. Exit status: 0 done, 1 the run failed, 2 bad usage or input.\n",
      stream);
}

static void print_option(FILE *stream, const Option *option) {
  int column = option->letter ? fprintf(stream, "  -%c, ", option->letter) : fprintf(stream, "      ");
  column +=
      fprintf(stream, "--%s%s%s", option->name, option->value ? " " : "", option->value ? option->value : "");
  if (column + 2 > OPTION_COLUMN) column = fprintf(stream, "\n") - 1;
  fprintf(stream, "%*s", OPTION_COLUMN - column, "");
  print_wrapped(stream, option->help, OPTION_COLUMN);
}

void print_help(FILE *stream, const Command *command) {
  fprintf(stream, "Usage: acflux %s%s%s%s\n\n", command->name, command->options[0].name ? " [OPTION]..." : "",
          *command->operands ? " " : "", command->operands);
  print_wrapped(stream, command->summary, 0);
  if (command->description) {
    fputc('\n', stream);
    print_wrapped(stream, command->description, 0);
  }
  fputs("\nOptions:\n", stream);
  for (int i = 0; i < option_count(command); i++) print_option(stream, &command->options[i]);
  print_option(stream, &(Option){"help", 'h', NULL, "Show this help"});
}
