import type {
  CallExpression,
  MemberExpression,
  Node,
  OptionalCallExpression,
  OptionalMemberExpression,
} from "@babel/types";
import { type SQL, sql } from "drizzle-orm";
import { PERSON_FIELD_NAMES, type PersonField } from "./fields";
import { bind, isNullish, jsonOf, UNDEFINED } from "./js-values";
import { callMethod, readField, readProperty } from "./member-access";
import { choose, combine, compare } from "./operators";
import { parseScript, refusal } from "./parse";
import { type Kind, literalTerm, type Scope, type Term, testTerm, valueTerm } from "./term";

const MAX_DEPTH = 150;
/** A script's cost limit. A field, literal or operator costs 1; an operator with type coercion makes far more SQL, and costs more. */
const MAX_WORK = 2000;
const WORK_OF_CONVERTING = 20;

export interface CompiledScript {
  /** True for a row of `users`, called `person`, exactly if JavaScript would return something truthy for it. */
  matches: SQL;
  reads: PersonField[];
  keys: ReadonlySet<string>;
}

/** Turns a membership script into SQL. The script itself never runs, and its literals become parameters. */
export function compileScript(source: string, collation = "default"): CompiledScript {
  const { parameter, body } = parseScript(source);
  const scope: Scope = {
    variables: new Map([[parameter, valueTerm("person", sql`null`)]]),
    reads: new Set(),
    keys: new Set(),
    collation,
    depth: 0,
    repeats: 1,
    work: { total: 0 },
  };
  const { test } = compile(body, scope);
  return {
    matches: sql`(${test} is true)`,
    reads: PERSON_FIELD_NAMES.filter((name) => scope.reads.has(name)),
    keys: scope.keys,
  };
}

function compile(node: Node, outer: Scope): Term {
  if (outer.depth > MAX_DEPTH)
    throw refusal(node, "This is nested too deeply.", "For many values, write a list: [a, b].includes(…).");
  const scope = { ...outer, depth: outer.depth + 1 };
  const converts = node.type === "BinaryExpression" && node.operator.length < 3;
  scope.work.total += scope.repeats * (converts ? WORK_OF_CONVERTING : 1);
  if (scope.work.total > MAX_WORK)
    throw refusal(
      node,
      "This is too much work for each user.",
      "Nest fewer calls of some, and prefer === and includes.",
    );
  switch (node.type) {
    case "StringLiteral":
      return literalTerm(storable(node.value, node));
    case "NumericLiteral":
      if (Number.isFinite(node.value)) return literalTerm(node.value);
      break;
    case "BooleanLiteral":
      return literalTerm(node.value);
    case "NullLiteral":
      return literalTerm(null);
    case "TemplateLiteral":
      if (!node.expressions.length) return literalTerm(storable(node.quasis[0]?.value.cooked ?? "", node));
      break;
    case "ArrayExpression":
      // A list's literals are sent as one parameter, and add no cost.
      return {
        ...valueTerm(
          "list",
          jsonOf(node.elements.map((element) => listElement(element ?? node, { ...scope, repeats: 0 }))),
        ),
        length: node.elements.length,
      };
    case "Identifier":
      return variable(node.name, node, scope);
    case "UnaryExpression":
      if (node.operator === "!") return testTerm(sql`not ${compile(node.argument, scope).test}`);
      if (node.operator === "-" && node.argument.type === "NumericLiteral")
        return compile({ ...node.argument, value: -node.argument.value }, scope);
      break;
    case "BinaryExpression":
      return compare(node, compile(node.left, scope), compile(node.right, scope));
    case "LogicalExpression":
      return combine(node, compile(node.left, scope), compile(node.right, scope));
    case "ConditionalExpression":
      return choose(compile(node.test, scope), compile(node.consequent, scope), compile(node.alternate, scope));
    case "MemberExpression":
    case "OptionalMemberExpression":
    case "CallExpression":
    case "OptionalCallExpression":
      return chain(node, scope);
    case "AssignmentExpression":
      throw refusal(node, "A script cannot assign.", "To compare, write ===.");
  }
  throw refusal(
    node,
    "This is not supported.",
    "Use fields, literals, comparisons, &&, || and !, and methods such as startsWith.",
  );
}

function storable(text: string, at: Node): string {
  if (/[\0\p{Cs}]/u.test(text)) throw refusal(at, "This text has a NUL or half a surrogate pair.", "Remove it.");
  return text;
}

function listElement(node: Node, scope: Scope) {
  const value = node.type === "ArrayExpression" ? undefined : compile(node, scope).literal?.value;
  if (value === undefined) throw refusal(node, "A list holds only literals.", 'For example: ["sales", "support"].');
  return value;
}

function variable(name: string, at: Node, scope: Scope): Term {
  const term = scope.variables.get(name) ?? (name === "undefined" ? literalTerm(undefined) : undefined);
  if (!term)
    throw refusal(at, `${name} is not known.`, `Read a field of the parameter, or put text in quotes: "${name}".`);
  if (term.kind === "person")
    throw refusal(at, "The person cannot be used as a whole.", `Read a field, such as ${name}.Email.`);
  return term;
}

type ChainNode = MemberExpression | OptionalMemberExpression | CallExpression | OptionalCallExpression;

/** One `.key` or `.key(args)`. */
interface Link {
  key: string;
  args: Node[] | undefined;
  isOptional: boolean;
  at: Node;
}

/** When `?.` short-circuits, the rest of its chain is skipped, so the links of such a chain are compiled together. */
function chain(last: ChainNode, scope: Scope): Term {
  const links: Link[] = [];
  let base: Node = last;
  do {
    const { link, object } = linkOf(base as ChainNode);
    links.unshift(link);
    scope.keys.add(link.key);
    base = object;
  } while (last.type.startsWith("Optional") && base.type.startsWith("Optional") && !base.extra?.parenthesized);
  if (scope.depth + links.length > MAX_DEPTH) throw refusal(last, "This chain is too long.", "Shorten it.");

  const [first, ...rest] = links;
  if (!first || base.type !== "Identifier" || scope.variables.get(base.name)?.kind !== "person") {
    return follow(compile(base, scope), links, scope);
  }
  if (first.args) throw refusal(first.at, "A person has no methods.", "Call it on a field, such as Email.");
  return follow(readField(first.key, first.at, scope), rest, scope);
}

function follow(object: Term, [link, ...rest]: Link[], scope: Scope): Term {
  if (!link) return object;
  let kind: Kind = "any";
  const value = bind(object.value, (name) => {
    const bound = { ...valueTerm(object.kind, name), length: object.length };
    const next = link.args
      ? callMethod(bound, link.key, link.args, link.at, scope, compile)
      : readProperty(bound, link.key, link.at);
    const result = follow(next, rest, scope);
    kind = result.kind;
    return sql`case when ${isNullish(name)} then ${link.isOptional ? UNDEFINED : sql`null`} else ${result.value} end`;
  });
  return valueTerm(kind, value);
}

function linkOf(node: ChainNode): { link: Link; object: Node } {
  const [member, args] = "callee" in node ? [node.callee, node.arguments] : [node, undefined];
  const isMember = member.type === "MemberExpression" || member.type === "OptionalMemberExpression";
  if (!isMember || (args && (node.optional || member.extra?.parenthesized))) {
    throw refusal(node, "Only methods can be called.", 'For example: p.Email.endsWith("@example.com").');
  }
  const { property, computed } = member;
  const key = computed
    ? property.type === "StringLiteral" && property.value
    : property.type === "Identifier" && property.name;
  if (key === false) throw refusal(property, "A field's name must be written out.", 'Use .name or ["name"].');
  return {
    link: { key: storable(key, property), args, isOptional: member.optional === true, at: property },
    object: member.object,
  };
}
