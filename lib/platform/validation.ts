import { isIP } from "node:net";
import { domainToASCII } from "node:url";
import { z } from "zod";
import { parseRange } from "./addresses";
import { type FieldError, fieldErrors } from "./errors";

/** Control characters and broken surrogates: PostgreSQL refuses some, and others corrupt headers and logs. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}]/u;

export const printable = (max: number) =>
  z
    .string()
    .max(max)
    .refine((value) => !UNPRINTABLE.test(value), "Must not contain control characters.");

/** One trimmed, non-empty line. */
export const line = (max = 200) => printable(max).trim().min(1);

/** Lets null clear a value. A blank string, which is what an emptied form field sends, does the same. */
export const clearable = <Schema extends z.ZodType>(schema: Schema) =>
  z.preprocess(
    (value: z.input<Schema> | null) => (typeof value === "string" && !value.trim() ? null : value),
    schema.nullable(),
  );

/** A list in which repeats are dropped. */
export const listOf = <Item extends z.ZodType<string>>(item: Item, max = 100) =>
  z
    .array(item)
    .max(max)
    .overwrite((items) => [...new Set(items)]);

/** For `superRefine`: refuses a value with the message that `problemWith` has for it. */
export const refusing =
  <Value>(problemWith: (value: Value) => string | undefined) =>
  (value: Value, context: z.RefinementCtx<Value>): void => {
    const message = problemWith(value);
    if (message) context.addIssue({ code: "custom", message });
  };

export const identifier = line(255);

export const slug = z
  .string()
  .regex(/^[a-z0-9][a-z0-9-]{1,61}[a-z0-9]$/, "Use 3 to 63 lower-case letters, digits and inner hyphens.");

/** The form of a permission. */
export const RESOURCE_ACTION = /^[a-z0-9][a-z0-9-]*:[a-z0-9][a-z0-9-]*$/;

const LABEL = "[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?";
const NOT_A_HOST = "Use a host name alone, such as login.example.com, without a scheme, port or path.";

export const hostName = z
  .string()
  .regex(/^[^\s/:?#@\\]{1,253}$/, { message: NOT_A_HOST, abort: true })
  .overwrite((name) => domainToASCII(name).replace(/\.$/, ""))
  .refine((name) => new RegExp(`^${LABEL}(\\.${LABEL})*$`).test(name), NOT_A_HOST);

export const addressRange = line(50).refine(
  (text) => isIP(text.replace(/\/\d+$/, "")) && parseRange(text),
  "Write an address, or a range such as 203.0.113.0/24.",
);

export const emailAddress = line(254).regex(/^[^\s@<>(),;:"[\]\\]+@[^\s@<>(),;:"[\]\\]+$/, "Enter an email address.");

/** A `Date` in the code, and ISO 8601 text in the API. */
export const timestamp = z
  .date()
  .transform((date) => date.toISOString())
  .pipe(z.iso.datetime());

/** A boolean that may also arrive in a query string. */
export const flag = z.union([z.boolean(), z.stringbool()], "Use true or false.");

/** The form in which two spellings of a name or an address are compared. */
export const foldCase = (text: string) => text.normalize("NFKC").toLowerCase();

export function parse<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input, { error: plainMessage });
  if (result.success) return result.data;
  throw fieldErrors(result.error.issues.flatMap(toFieldErrors).slice(0, 1000));
}

function toFieldErrors(issue: z.core.$ZodIssue): FieldError[] {
  if (issue.code !== "unrecognized_keys") return [{ field: z.core.toDotPath(issue.path), message: issue.message }];
  return issue.keys.map((key) => ({
    field: z.core.toDotPath([...issue.path, key.slice(0, 100)]),
    message: "There is no such field.",
  }));
}

function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case "invalid_type":
      return issue.input === undefined || issue.input === null ? "This is required." : `Expected ${issue.expected}.`;
    case "invalid_value":
      return `Use one of: ${issue.values.join(", ")}.`;
    case "too_small":
      if (issue.origin === "string" && issue.minimum === 1) return "This is required.";
      return `Use at least ${issue.minimum}${unitOf(issue.origin, issue.minimum)}.`;
    case "too_big":
      return `Use at most ${issue.maximum}${unitOf(issue.origin, issue.maximum)}.`;
    default:
      return undefined;
  }
}

function unitOf(origin: string, count: number | bigint): string {
  if (origin === "string") return " characters";
  if (origin === "array") return count === 1 ? " entry" : " entries";
  return "";
}
