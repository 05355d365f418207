import { type ErrorCode, parseDocument } from "yaml";
import { AppError, type FieldError, fieldErrors } from "@/lib/platform/errors";

const MAX_DEPTH = 16;
const SECRET_FIELDS = ["secret", "password", "token", "serverUrl"];

/** A manifest's text, JSON or YAML, as plain data. */
export function parseManifest(text: string): unknown {
  const data = parseYaml(text);
  if (!isContainer(data) || Array.isArray(data))
    throw new AppError("invalid_input", "A manifest must be an object with a realm in it.");
  return data;
}

/** JSON is YAML too, and this parser names the line of a mistake and notices a repeated key. */

function parseYaml(text: string): unknown {
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), { logLevel: "silent" });
  const [problem] = [...document.errors, ...document.warnings];
  // The parser has its own messages, but they quote the source, where a secret may stand.
  if (problem) {
    const at = problem.linePos?.[0];
    throw notReadable(at ? ` at line ${at.line}, column ${at.col}` : "", ADVICE[problem.code] ?? GENERAL_ADVICE);
  }
  try {
    return document.toJS({ maxAliasCount: 1000 });
  } catch {
    throw notReadable("", "A value that starts with * needs quotes, and an anchor can be used at most 1,000 times.");
  }
}

const GENERAL_ADVICE = "Check brackets, commas and indentation, and put quotes around values with special characters.";

const ADVICE: Partial<Record<ErrorCode, string>> = {
  DUPLICATE_KEY: "A key is repeated.",
  TAB_AS_INDENT: "Indent with spaces, not tabs.",
  MULTIPLE_DOCS: "A file holds one manifest.",
};

const notReadable = (where: string, advice: string) =>
  new AppError("invalid_input", `The file is not valid JSON or YAML${where}. ${advice}`);

/** Replaces `${NAME}` in secret fields. Over HTTP there are no variables: they would be the server's. */
export function withVariables(data: unknown, variables: Record<string, string | undefined> | undefined): unknown {
  const errors: FieldError[] = [];

  function visit(value: unknown, path: string, key: string, depth: number): unknown {
    if (typeof value === "string" && SECRET_FIELDS.includes(key) && !path.includes(".attributes.")) {
      return value.replace(/\$\{([A-Za-z_]\w*)\}/g, (_, name: string) => {
        const found = variables && Object.hasOwn(variables, name) ? variables[name] : undefined;
        const message = variables
          ? `The environment variable ${name} is not set.`
          : "Only the command line reads variables. Write the value, or leave the field out.";
        if (!found) errors.push({ field: path, message });
        return found ?? "";
      });
    }
    if (!isContainer(value)) return value;
    if (depth === MAX_DEPTH) throw fieldErrors([{ field: path, message: `Nest at most ${MAX_DEPTH} levels deep.` }]);
    if (Array.isArray(value)) return value.map((item, index) => visit(item, `${path}[${index}]`, "", depth + 1));
    return Object.fromEntries(
      Object.entries(value).map(([name, item]) => [
        name,
        visit(item, path ? `${path}.${name}` : name, name, depth + 1),
      ]),
    );
  }

  const result = visit(data, "", "", 0);
  if (errors.length) throw fieldErrors(errors);
  return result;
}

const isContainer = (value: unknown): value is object => typeof value === "object" && value !== null;
