import { getHeapStatistics } from "node:v8";
import { type ErrorCode, isScalar, LineCounter, parseDocument, visit } from "yaml";
import { AppError, type FieldError, fieldErrors, isAppError } from "@/lib/platform/errors";
import { randomToken } from "@/lib/platform/keyring";
import { JSON_LIMITS, parseJson } from "@/lib/platform/parse-json";
import { measureYaml } from "./measure-yaml";

const MAX_DEPTH = 16;
const MAX_VALUES = 5_000_000;
/** The token limit for YAML sent over HTTP, where parsing takes a server's time and memory. */
const MAX_TOKENS = 100_000;
const LARGE_TEXT = 2 ** 20;
const SECRET_FIELDS = ["secret", "password", "token", "serverUrl"];

/**
 * Heap use: what the rest of a command takes, and the most that was measured per YAML token and per JSON value.
 * A server also leaves room for each value to be invalid, and for its other requests.
 */
const BYTES = { program: 150 * 2 ** 20, token: 400, value: 160, valueInServer: 1500 };

const roomFor = (unit: Exclude<keyof typeof BYTES, "program">) =>
  Math.max(MAX_TOKENS, Math.floor((getHeapStatistics().heap_size_limit - BYTES.program) / BYTES[unit]));

export const isLarge = (text: string) => text.length > LARGE_TEXT;

/** The most JSON values that a server takes in `text`. It must work on only one large manifest at a time. */
export const maxValuesInServer = (text: string) =>
  Math.max(JSON_LIMITS.values, isLarge(text) ? Math.min(MAX_VALUES, roomFor("valueInServer")) : 0);

/** Parses a JSON or YAML manifest. A few YAML aliases can expand to billions of values, so only the operator may use them. */
export function parseManifest(text: string, { isOperator = false } = {}): unknown {
  const data = (isLarge(text) && tryJson(text, isOperator)) || parseWithinLimits(text, isOperator);
  if (!isContainer(data) || Array.isArray(data))
    throw new AppError("invalid_input", "A manifest must be an object with a realm in it.");
  return data;
}

const LIMITS = { ...JSON_LIMITS, depth: MAX_DEPTH, values: MAX_VALUES };

function parseWithinLimits(text: string, isOperator: boolean): unknown {
  const maxTokens = isOperator ? roomFor("token") : MAX_TOKENS;
  if (measureYaml(text, LIMITS, { maxTokens, readsOn: isOperator })) return parseYaml(text, isOperator);
  const json = tryJson(text, isOperator);
  if (json) return json;
  const advice = isOperator
    ? "Write valid JSON, or give the command more memory with NODE_OPTIONS=--max-old-space-size=MB."
    : "Send valid JSON, or use the gjallar command.";
  throw new AppError("invalid_input", `YAML may have ${maxTokens.toLocaleString("en")} tokens here. ${advice}`);
}

/** The fast path for the JSON export of a large realm, on which the YAML parser would take minutes. */
function tryJson(text: string, isOperator: boolean): unknown {
  if (!/^\s*[{[]/.test(text)) return undefined;
  try {
    return parseJson(text, {
      ...LIMITS,
      values: isOperator ? Math.min(MAX_VALUES, roomFor("value")) : maxValuesInServer(text),
    });
  } catch (error) {
    if (isAppError(error)) throw error;
    return undefined;
  }
}

/** JSON is YAML too, and this parser names the line of a mistake. */
function parseYaml(text: string, allowAliases: boolean): unknown {
  const lineCounter = new LineCounter();
  // Check for repeated keys ourselves: the parser's own check takes quadratic time.
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), {
    logLevel: "silent",
    uniqueKeys: false,
    prettyErrors: false,
    lineCounter,
  });
  function refuse(offset: number | undefined, advice: string): never {
    const { line, col } = lineCounter.linePos(offset ?? 0);
    throw new AppError("invalid_input", `The file is not valid JSON or YAML at line ${line}, column ${col}. ${advice}`);
  }
  // The parser's own messages are not used: they quote the source, which may contain a secret.
  const [problem] = [...document.errors, ...document.warnings];
  if (problem) refuse(problem.pos[0], ADVICE[problem.code] ?? GENERAL_ADVICE);
  try {
    visit(document, {
      Alias(_, { range }) {
        if (!allowAliases)
          refuse(range?.[0], "A value that starts with * needs quotes; only the command line reads aliases.");
      },
      Map(_, { items, range }) {
        const seen = new Set<string>();
        for (const { key } of items) {
          if (!isScalar(key)) refuse(range?.[0], GENERAL_ADVICE);
          if (seen.has(String(key.value))) refuse(key.range?.[0], "A key is repeated.");
          seen.add(String(key.value));
        }
      },
    });
    return document.toJS({ maxAliasCount: 1000 });
  } catch (error) {
    if (isAppError(error)) throw error;
    return refuse(0, "A value that starts with * needs quotes, and an anchor can be used at most 1,000 times.");
  }
}

const GENERAL_ADVICE = "Check brackets, commas and indentation, and put quotes around values with special characters.";

const ADVICE: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: "Indent with spaces, not tabs.",
  MULTIPLE_DOCS: "A file holds one manifest.",
};

/**
 * Replaces `${NAME}` in secret fields. Over HTTP there are no variables: they would be the server's. One that is
 * missing is reported, and gets a random value so that the rest of the manifest can still be checked.
 */
export function withVariables(data: unknown, variables: Record<string, string | undefined> | undefined) {
  const missing: FieldError[] = [];
  let values = 0;

  function lookUp(name: string, field: string): string {
    const found = variables && Object.hasOwn(variables, name) ? variables[name] : undefined;
    const message = variables
      ? `The environment variable ${name} is not set.`
      : "Only the command line reads variables. Write the value, or leave the field out.";
    if (!found) missing.push({ field, message });
    return found || randomToken();
  }

  function copy(value: unknown, path: string, key: string, depth: number): unknown {
    if (++values > MAX_VALUES) throw new AppError("too_large", `A manifest holds at most ${MAX_VALUES} values.`);
    if (typeof value === "string" && SECRET_FIELDS.includes(key) && !path.includes(".attributes.")) {
      return value.replace(/\$\{([A-Za-z_]\w*)\}/g, (_, name: string) => lookUp(name, path));
    }
    if (!isContainer(value)) return value;
    if (depth === MAX_DEPTH) throw fieldErrors([{ field: path, message: `Nest at most ${MAX_DEPTH} levels deep.` }]);
    if (Array.isArray(value)) return value.map((item, index) => copy(item, `${path}[${index}]`, "", depth + 1));
    return Object.fromEntries(
      Object.entries(value).map(([name, item]) => [name, copy(item, path ? `${path}.${name}` : name, name, depth + 1)]),
    );
  }

  return { manifest: copy(data, "", "", 0), missing };
}

const isContainer = (value: unknown): value is object => typeof value === "object" && value !== null;
