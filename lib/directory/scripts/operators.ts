import type { BinaryExpression, LogicalExpression } from "@babel/types";
import { type SQL, sql } from "drizzle-orm";
import { bind, compareLoosely, isNullish, isTruthy } from "./js-values";
import { refusal } from "./parse";
import { isPrimitive, type Kind, type Term, testTerm, valueTerm } from "./term";

const MIRRORED = { "<": ">", "<=": ">=", ">": "<", ">=": "<=" } as const;

export function compare(node: BinaryExpression, left: Term, right: Term): Term {
  const { operator } = node;
  if (operator === "===" || operator === "!==") {
    // Two objects are equal in JavaScript only if they are the same one, which a row cannot tell.
    if (!isPrimitive(left) && !isPrimitive(right)) {
      throw refusal(
        node,
        "Both sides may be lists or objects.",
        "Compare with a literal, or with a field that is text.",
      );
    }
    return testTerm(sql`${left.value} ${sql.raw(operator === "===" ? "=" : "<>")} ${right.value}`);
  }
  if (operator !== "==" && operator !== "!=" && !(operator in MIRRORED)) {
    throw refusal(node, `The operator ${operator} is not supported.`, "Use ===, !==, <, <=, >, >=, &&, || and !.");
  }

  const [subject, literal] = right.literal ? [left, right.literal] : [right, left.literal];
  if (!literal)
    throw refusal(node, `${operator} needs a literal on one side.`, "To compare two fields, use === or !==.");
  const { value } = literal;
  if (operator === "==" || operator === "!=") {
    const equal =
      value === null || value === undefined
        ? isNullish(subject.value)
        : bind(subject.value, (v) => compareLoosely(v, "=", value));
    return testTerm(operator === "==" ? equal : sql`not (${equal})`);
  }
  // PostgreSQL orders text by code point and JavaScript by UTF-16 unit. Below U+D800 the two agree.
  if (value === null || value === undefined || /[^\0-\ud7ff]/.test(String(value))) {
    throw refusal(node, `${operator} cannot compare with this literal.`, "Use a number, or text without emoji.");
  }
  const ordering = operator as keyof typeof MIRRORED;
  return testTerm(bind(subject.value, (v) => compareLoosely(v, right.literal ? ordering : MIRRORED[ordering], value)));
}

/** Short-circuits as JavaScript does: the right side runs, and may throw, only if the left does not decide the result. */
export function combine({ operator }: LogicalExpression, left: Term, right: Term): Term {
  const kind = eitherKind(left, right);
  const pick = (keepsLeft: (value: SQL) => SQL) =>
    bind(left.value, (v) => sql`case when ${keepsLeft(v)} then ${v} else ${right.value} end`);
  if (operator === "??")
    return valueTerm(
      kind,
      pick((v) => sql`not ${isNullish(v)}`),
    );
  return operator === "&&"
    ? { kind, value: pick((v) => sql`not ${isTruthy(v)}`), test: branch(left.test, right.test, sql`false`) }
    : { kind, value: pick(isTruthy), test: branch(left.test, sql`true`, right.test) };
}

export function choose(condition: Term, ifTrue: Term, ifFalse: Term): Term {
  return {
    kind: eitherKind(ifTrue, ifFalse),
    value: branch(condition.test, ifTrue.value, ifFalse.value),
    test: branch(condition.test, ifTrue.test, ifFalse.test),
  };
}

const branch = (test: SQL, ifTrue: SQL, ifFalse: SQL) =>
  sql`(case ${test} when true then ${ifTrue} when false then ${ifFalse} end)`;

const eitherKind = (a: Term, b: Term): Kind => (a.kind === b.kind ? a.kind : "any");
