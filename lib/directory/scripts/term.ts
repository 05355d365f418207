import { type SQL, sql } from "drizzle-orm";
import type { PersonField } from "./fields";
import { isTruthy, jsonOf } from "./js-values";

/** What is known about a value before any row is read. A string, boolean or number may also be null or undefined. */
export type Kind =
  "string" | "boolean" | "number" | "any" | "list" | "dictionary" | "identities" | "identity" | "person";

export type Literal = string | number | boolean | null | undefined;

/** A compiled expression. */
export interface Term {
  kind: Kind;
  value: SQL;
  /** Whether the value is truthy. */
  test: SQL;
  literal?: { value: Literal };
  /** The length of a list literal. */
  length?: number;
}

/** What an expression is compiled in. */
export interface Scope {
  variables: Map<string, Term>;
  /** Collects the fields that the script reads. */
  reads: Set<PersonField>;
  /** Collects every property name that the script reads, with a dot or in brackets, on any value. */
  keys: Set<string>;
  /** A collation whose case mapping is Unicode's full one, as JavaScript's is. */
  collation: string;
  depth: number;
  /** Roughly how often this expression runs for one person, and the work of the whole script so far. */
  repeats: number;
  work: { total: number };
}

export const valueTerm = (kind: Kind, value: SQL): Term => ({ kind, value, test: isTruthy(value) });

export const testTerm = (test: SQL): Term => ({ kind: "boolean", value: sql`to_jsonb(${test})`, test: sql`(${test})` });

export function literalTerm(value: Literal): Term {
  const kind = typeof value === "number" ? "number" : typeof value === "boolean" ? "boolean" : "string";
  return { ...valueTerm(kind, jsonOf(value)), literal: { value } };
}

export const isPrimitive = ({ kind }: Term) => kind === "string" || kind === "boolean" || kind === "number";
