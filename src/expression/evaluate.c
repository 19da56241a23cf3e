// The values of expressions, at one point or at many.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/expression/expression.h"

enum { BATCH = 32 };  // Points that go through each instruction together

static double sign(double value) {
  return (value > 0) - (value < 0);
}

static double power(double base, double exponent) {
  return exponent == 2 ? base * base : pow(base, exponent);
}

double operator_apply(Operator op, double left, double right) {
  static double (*const unary[OP_COUNT])(double) = {
      [OP_SIN] = sin,   [OP_COS] = cos,   [OP_TAN] = tan,   [OP_ASIN] = asin, [OP_ACOS] = acos,
      [OP_ATAN] = atan, [OP_SINH] = sinh, [OP_COSH] = cosh, [OP_TANH] = tanh, [OP_EXP] = exp,
      [OP_LOG] = log,   [OP_SQRT] = sqrt, [OP_ABS] = fabs,  [OP_SIGN] = sign};
  static double (*const binary[OP_COUNT])(double, double) = {
      [OP_POW] = power, [OP_ATAN2] = atan2, [OP_MIN] = fmin, [OP_MAX] = fmax};
  switch (op) {
    case OP_NEG:
      return -left;
    case OP_ADD:
      return left + right;
    case OP_SUB:
      return left - right;
    case OP_MUL:
      return left * right;
    case OP_DIV:
      return left / right;
    default:
      return unary[op] ? unary[op](left) : binary[op](left, right);
  }
}

static double leaf_value(const Expression *leaf, const ExpressionInputs *inputs, int64_t point) {
  switch (leaf->op) {
    case OP_COORDINATE:
      return (leaf->direction < 3 ? inputs->positions : inputs->normals)[3 * point + leaf->direction % 3];
    case OP_TIME:
      return inputs->time;
    case OP_STATE:
      return inputs->states[point * inputs->variable_count + leaf->variable];
    case OP_GRADIENT:
      return inputs->gradients[(point * inputs->variable_count + leaf->variable) * inputs->dimensions +
                               leaf->direction];
    default:
      return leaf->value;
  }
}

static double uniform_value(const Expression *expression) {
  if (!expression) return 0;
  if (!expression->left) return expression->value;
  return operator_apply(expression->op, uniform_value(expression->left), uniform_value(expression->right));
}

double expression_evaluate(const Expression *expression, const ExpressionInputs *inputs) {
  if (!inputs) return uniform_value(expression);
  if (!expression->left) return leaf_value(expression, inputs, 0);
  const double left = expression_evaluate(expression->left, inputs);
  const double right = expression->right ? expression_evaluate(expression->right, inputs) : 0;
  return operator_apply(expression->op, left, right);
}

// Instruction i writes register i.
typedef struct {
  Expression node;  // Without its operands
  int left, right;
} Instruction;

struct ExpressionProgram {
  Instruction *instructions;
  int length;
  int *results;  // The register of each expression
  int result_count;
};

// An open-addressed table of the instructions so far, by content; it holds index + 1.
typedef struct {
  ExpressionProgram *program;
  int *table;
  size_t capacity;
} Compiler;

static uint64_t value_bits(const Instruction *instruction) {
  uint64_t bits;
  memcpy(&bits, &instruction->node.value, sizeof bits);
  return bits;
}

static bool same_instruction(const Instruction *a, const Instruction *b) {
  return a->node.op == b->node.op && a->node.variable == b->node.variable &&
         a->node.direction == b->node.direction && value_bits(a) == value_bits(b) && a->left == b->left &&
         a->right == b->right;
}

static size_t hash_instruction(const Instruction *instruction) {
  const uint64_t parts[] = {value_bits(instruction), instruction->node.op, (uint64_t)instruction->left,
                            (uint64_t)instruction->right};
  uint64_t hash = 0;
  for (int i = 0; i < 4; i++) {
    hash = (hash ^ parts[i]) * 0x9e3779b97f4a7c15U;
    hash ^= hash >> 32;
  }
  return hash;
}

static int emit(Compiler *compiler, const Expression *expression) {
  Instruction next = {.node = {.op = expression->op}};
  if (expression_is_uniform(expression)) {
    next.node = (Expression){.op = OP_NUMBER, .value = uniform_value(expression)};
  } else if (expression->left) {
    next.left = emit(compiler, expression->left);
    next.right = expression->right ? emit(compiler, expression->right) : next.left;
  } else {
    next.node = *expression;
  }
  ExpressionProgram *program = compiler->program;
  size_t slot = hash_instruction(&next) % compiler->capacity;
  for (; compiler->table[slot]; slot = (slot + 1) % compiler->capacity)
    if (same_instruction(&program->instructions[compiler->table[slot] - 1], &next))
      return compiler->table[slot] - 1;
  program->instructions[program->length] = next;
  compiler->table[slot] = ++program->length;
  return program->length - 1;
}

AcfStatus expression_compile(AcfPool *pool, const Expression *const *expressions, int count,
                             const ExpressionProgram **program, AcfError *error) {
  size_t size = 0;
  for (int i = 0; i < count; i++) {
    ACF_TRY(expression_check(expressions[i], error));
    size += (size_t)expressions[i]->size;
  }
  ACF_SCOPED_POOL(scratch);
  Compiler compiler = {.capacity = 2 * size + 1};
  ACF_NEW(&scratch, compiler.table, compiler.capacity, error);
  ACF_NEW(pool, compiler.program, 1, error);
  ACF_NEW(pool, compiler.program->instructions, size, error);
  ACF_NEW(pool, compiler.program->results, count, error);
  compiler.program->result_count = count;
  for (int i = 0; i < count; i++) compiler.program->results[i] = emit(&compiler, expressions[i]);
  *program = compiler.program;
  return ACF_OK;
}

static void run_batch(const ExpressionProgram *program, const ExpressionInputs *inputs, int64_t first,
                      int width, double (*registers)[BATCH]) {
  for (int i = 0; i < program->length; i++) {
    const Instruction *instruction = &program->instructions[i];
    const Operator op = instruction->node.op;
    const double *left = registers[instruction->left], *right = registers[instruction->right];
    double *result = registers[i];
    if (op == OP_ADD)
      for (int k = 0; k < width; k++) result[k] = left[k] + right[k];
    else if (op == OP_MUL)
      for (int k = 0; k < width; k++) result[k] = left[k] * right[k];
    else if (op >= OP_NEG)
      for (int k = 0; k < width; k++) result[k] = operator_apply(op, left[k], right[k]);
    else
      for (int k = 0; k < width; k++) result[k] = leaf_value(&instruction->node, inputs, first + k);
  }
}

bool expression_run(const ExpressionProgram *program, const ExpressionInputs *inputs, int64_t point_count,
                    double *results) {
  double(*registers)[BATCH] = calloc((size_t)program->length + 1, sizeof *registers);
  if (!registers) return false;
  for (int64_t first = 0; first < point_count; first += BATCH) {
    const int width = point_count - first < BATCH ? (int)(point_count - first) : BATCH;
    run_batch(program, inputs, first, width, registers);
    for (int k = 0; k < width; k++)
      for (int i = 0; i < program->result_count; i++)
        results[(first + k) * program->result_count + i] = registers[program->results[i]][k];
  }
  free(registers);
  return true;
}
