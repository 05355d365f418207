import { parse } from "@babel/parser";
import type { Expression, Node, Statement } from "@babel/types";
import { type AppError, fieldError } from "@/lib/platform/errors";

export const MAX_SCRIPT_LENGTH = 8000;

const FORMS = 'Write (p) => p.Department === "sales", or return p.Department === "sales";';

/** A function of one parameter whose body is one expression. */
export interface Predicate {
  parameter: string;
  body: Expression;
}

export function refusal(at: Pick<Node, "loc">, problem: string, hint: string): AppError {
  const { line, column } = at.loc?.start ?? { line: 1, column: 0 };
  return fieldError("script", `Line ${line}, column ${column + 1}: ${problem} ${hint}`);
}

export function parseScript(source: string): Predicate {
  const [statement, extra] = statementsOf(source).filter(({ type }) => type !== "EmptyStatement");
  if (!statement) throw refusal({}, "There is no condition.", FORMS);
  if (statement.type === "ExpressionStatement" && !extra) return predicateOf(statement.expression, FORMS);
  return { parameter: "p", body: returnedBy([statement, ...(extra ? [extra] : [])], statement) };
}

export function predicateOf(node: Node, hint: string): Predicate {
  const [parameter, another] = node.type === "ArrowFunctionExpression" ? node.params : [];
  if (node.type !== "ArrowFunctionExpression" || node.async || parameter?.type !== "Identifier" || another) {
    throw refusal(node, "Expected an arrow function with one plain parameter.", hint);
  }
  return {
    parameter: parameter.name,
    body: node.body.type === "BlockStatement" ? returnedBy(node.body.body, node.body) : node.body,
  };
}

function returnedBy([statement, extra]: Statement[], block: Node): Expression {
  if (statement?.type !== "ReturnStatement" || !statement.argument) {
    throw refusal(statement ?? block, "Expected return, with the condition starting on the same line.", FORMS);
  }
  if (extra) throw refusal(extra, "A script is a single statement.", "Join conditions with && or ||.");
  return statement.argument;
}

function statementsOf(source: string): Statement[] {
  try {
    return parse(source, { plugins: ["typescript"], allowReturnOutsideFunction: true, attachComment: false }).program
      .body;
  } catch (error) {
    // Thousands of brackets overflow the parser's stack, and that error has no position.
    const { loc: start, message } = error as Error & { loc?: NonNullable<Node["loc"]>["start"] };
    const problem = start ? `${message.replace(/\.? \(\d+:\d+\)$/, "")}.` : "This is nested too deeply.";
    throw refusal({ loc: start && ({ start } as Node["loc"]) }, problem, "Check quotes and brackets.");
  }
}
