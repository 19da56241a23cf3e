// Reading the command line, and the help that describes it.
#pragma once

#include <stdio.h>

#include "acflux/pool.h"
#include "src/commands/command.h"

// Sorts the words after the command's name into options and operands. "--" ends the options. With --help or
// -h it sets *wants_help and checks nothing else.
AcfStatus arguments_parse(AcfPool *pool, const Command *command, int count, const char *const *words,
                          Arguments *arguments, bool *wants_help, AcfError *error);

void print_help(FILE *stream, const Command *command);

// `commands` ends with NULL.
void print_overview(FILE *stream, const Command *const *commands);
void print_man_page(FILE *stream, const Command *const *commands);
void print_completion(FILE *stream, const Command *const *commands);
