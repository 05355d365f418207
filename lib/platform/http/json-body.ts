import { AppError, isAppError } from "../errors";
import { type JsonLimits, parseJson } from "../parse-json";
import { mediaTypeOf, type PlainRequest } from "./message";
import { Params } from "./params";

export const isJson = (request: PlainRequest) => /^application\/(.+\+)?json$/.test(mediaTypeOf(request) ?? "");

export function bodyFields(request: PlainRequest, limits?: JsonLimits): Record<string, unknown> {
  if (!request.body) return {};
  if (!isJson(request)) throw new AppError("unsupported_media_type", "Send the body as application/json.");
  let body: unknown;
  try {
    body = parseJson(request.body.replace(/^\uFEFF/, ""), limits);
  } catch (error) {
    if (isAppError(error)) throw error;
    // The parser's own message quotes the body, which may contain a password.
    throw new AppError("invalid_input", "The body is not valid JSON.");
  }
  if (typeof body !== "object" || !body || Array.isArray(body))
    throw new AppError("invalid_input", "The body must be a JSON object.");
  return { ...body };
}

/** Some routes also take `{ "Slug": …, "InitialAdmin": { "Email": … } }`. */
export function withCamelCaseKeys(fields: object, levels = 1): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [
      name.charAt(0).toLowerCase() + name.slice(1),
      levels > 1 && value && typeof value === "object" && !Array.isArray(value)
        ? withCamelCaseKeys(value, levels - 1)
        : value,
    ]),
  );
}

/** A JSON body as if it were a form: false and null are absent, like an unticked box, and an object stays JSON. */
export function jsonAsForm(request: PlainRequest): Params {
  const pairs = Object.entries(withCamelCaseKeys(bodyFields(request))).flatMap(([name, value]) =>
    value === null || value === false ? [] : [[name, typeof value === "string" ? value : stringify(value)]],
  );
  return new Params(new URLSearchParams(pairs).toString());
}

const MAX_DEPTH = 16;

function stringify(value: unknown): string {
  let level = [value];
  for (let depth = 0; level.length; depth++) {
    if (depth > MAX_DEPTH) throw new AppError("invalid_input", `Nest at most ${MAX_DEPTH} levels deep.`);
    level = level.flatMap((item) => (item && typeof item === "object" ? Object.values(item) : []));
  }
  return JSON.stringify(value);
}
