import { asRecord } from "@/lib/platform/records";
import { ScimError } from "./errors";
import { type Attribute, type ResourceType, resolvePath } from "./schemas";

const MAX_LENGTH = 8192;
const MAX_DEPTH = 16;
const MAX_COMPARISONS = 200;

const COMPARISONS = ["eq", "ne", "co", "sw", "ew", "gt", "ge", "lt", "le"] as const;

export type Comparison = { op: (typeof COMPARISONS)[number]; path: Attribute[]; value: string | boolean };

/** RFC 7644 §3.4.2.2. No path passes through a list: `emails.value eq "a"` is read as `emails[value eq "a"]`. */
export type Filter =
  | { op: "and" | "or"; left: Filter; right: Filter }
  | { op: "not"; filter: Filter }
  | { op: "some"; list: Attribute; filter: Filter }
  | { op: "pr"; path: Attribute[] }
  | Comparison;

type Scope = Pick<ResourceType, "urn" | "attributes">;

const TOKEN = /\s*(?:([()[\]])|("(?:[^"\\]|\\.)*")|([^\s()[\]"]+))/y;

const refused = (problem: string) => new ScimError("invalidFilter", `filter: ${problem}`);

export const scopeOf = (list: Attribute): Scope => ({ urn: "", attributes: list.subAttributes ?? [] });

function tokensOf(text: string): string[] {
  if (text.length > MAX_LENGTH) throw refused(`Use at most ${MAX_LENGTH} characters.`);
  const tokens: string[] = [];
  const source = text.trimEnd();
  for (let at = 0; at < source.length; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at;
    const match = TOKEN.exec(source);
    if (!match) throw refused("A quotation is not closed.");
    tokens.push(match[0].trimStart());
  }
  return tokens;
}

export function parseFilter(text: string, root: Scope): Filter {
  const tokens = tokensOf(text);
  let comparisons = 0;
  const takes = (word: string) => tokens[0]?.toLowerCase() === word && Boolean(tokens.shift());
  function expect(word: string): void {
    if (!takes(word)) throw refused(`Expected ${word} ${tokens[0] ? `before ${tokens[0]}` : "at the end"}.`);
  }

  function joined(op: "and" | "or", operand: () => Filter): Filter {
    let left = operand();
    while (takes(op)) left = { op, left, right: operand() };
    return left;
  }
  const expression = (scope: Scope, depth: number): Filter =>
    joined("or", () => joined("and", () => term(scope, depth)));

  function bracketed(scope: Scope, depth: number, close: string): Filter {
    if (depth >= MAX_DEPTH) throw refused(`Nest at most ${MAX_DEPTH} levels deep.`);
    const filter = expression(scope, depth + 1);
    expect(close);
    return filter;
  }

  function term(scope: Scope, depth: number): Filter {
    if (takes("(")) return bracketed(scope, depth, ")");
    if (takes("not")) {
      expect("(");
      return { op: "not", filter: bracketed(scope, depth, ")") };
    }
    const path = pathIn(scope, tokens.shift());
    const [list] = path;
    if (!takes("[")) return list?.multiValued ? overList(list, path.slice(1)) : comparison(path);
    if (!list?.multiValued || path.length > 1) throw refused("Only a list takes a filter in brackets.");
    const inner = bracketed(scopeOf(list), depth, "]");
    // Entra asks for `emails[type eq "work"].value eq "…"`.
    const also = tokens[0]?.startsWith(".") && comparison(pathIn(scopeOf(list), tokens.shift()?.slice(1)));
    return { op: "some", list, filter: also ? { op: "and", left: inner, right: also } : inner };
  }

  function overList(list: Attribute, rest: Attribute[]): Filter {
    if (!rest.length && takes("pr")) return { op: "some", list, filter: { op: "pr", path: [] } };
    return { op: "some", list, filter: comparison(rest.length ? rest : pathIn(scopeOf(list), "value")) };
  }

  function comparison(given: Attribute[]): Filter {
    if (++comparisons > MAX_COMPARISONS) throw refused(`Use at most ${MAX_COMPARISONS} comparisons.`);
    if (takes("pr")) return { op: "pr", path: given };
    const last = given.at(-1);
    const path = last?.subAttributes ? [...given, ...pathIn(scopeOf(last), "value")] : given;
    const op = COMPARISONS.find(takes);
    if (!op) throw refused(`Expected pr, ${COMPARISONS.join(", ")} after ${last?.name}.`);
    const value = literal(tokens.shift());
    if (value === null && (op === "eq" || op === "ne"))
      return op === "ne" ? { op: "pr", path } : { op: "not", filter: { op: "pr", path } };
    return typed({ op, path, value: String(value) });
  }

  const filter = expression(root, 0);
  if (tokens.length) throw refused(`Did not expect ${tokens[0]}.`);
  return filter;
}

function pathIn(scope: Scope, name: string | undefined): Attribute[] {
  const path = name && resolvePath(scope, name);
  if (!path || path.some(({ mutability }) => mutability === "writeOnly"))
    throw refused(name ? `There is no attribute ${name} to filter by.` : "It ends too early.");
  return path;
}

function literal(token = ""): unknown {
  try {
    const value: unknown = JSON.parse(token.startsWith('"') ? token : token.toLowerCase());
    if (typeof value !== "object" || value === null) return value;
  } catch {
    // Refused below.
  }
  throw refused(`Expected a value${token && ` in place of ${token}`}. Text takes double quotes.`);
}

function typed({ op, path, value }: Comparison & { value: string }): Comparison {
  const { type, name } = path.at(-1) ?? {};
  if (/[\0\p{Cs}]/u.test(value)) throw refused("Must not contain a NUL character or a broken surrogate.");
  if (type === "boolean") {
    if (!/^(true|false)$/i.test(value) || (op !== "eq" && op !== "ne"))
      throw refused(`Compare ${name} to true or false, with eq or ne.`);
    return { op, path, value: value.toLowerCase() === "true" };
  }
  if (type !== "dateTime") return { op, path, value };
  if (!/^[1-8]\d{3}-/.test(value) || Number.isNaN(Date.parse(value)) || ["co", "sw", "ew"].includes(op))
    throw refused(`Compare ${name} to a time such as "2026-01-31T09:00:00Z".`);
  return { op, path, value: new Date(value).toISOString() };
}

/** For the value filters of a PATCH. Searches are answered by `filterSql`, and a test keeps the two alike. */
export function matches(filter: Filter, resource: unknown): boolean {
  const at = (path: Attribute[]) => path.reduce<unknown>((value, { name }) => asRecord(value)[name], resource);
  switch (filter.op) {
    case "and":
      return matches(filter.left, resource) && matches(filter.right, resource);
    case "or":
      return matches(filter.left, resource) || matches(filter.right, resource);
    case "not":
      return !matches(filter.filter, resource);
    case "some":
      return [at([filter.list]) ?? []].flat().some((item) => matches(filter.filter, item));
    case "pr":
      return at(filter.path) !== undefined;
    default: {
      const held = at(filter.path);
      if (held === undefined) return filter.op === "ne";
      const fold = (value: unknown) => (filter.path.at(-1)?.caseExact ? String(value) : String(value).toLowerCase());
      const [a, b] = [fold(held), fold(filter.value)];
      return {
        eq: a === b,
        ne: a !== b,
        co: a.includes(b),
        sw: a.startsWith(b),
        ew: a.endsWith(b),
        gt: a > b,
        ge: a >= b,
        lt: a < b,
        le: a <= b,
      }[filter.op];
    }
  }
}
