import type { AppError, ErrorCode, FieldError } from "@/lib/platform/errors";

/** For a refusal of a single sentence, which says only what is wrong. */
const NEXT_STEPS: Partial<Record<ErrorCode, string>> = {
  forbidden: "Ask an admin who has that right.",
  escalation: "Ask an admin who has that right.",
  not_found: "It may have been deleted in the meantime, so reload the page.",
  in_use: "Remove it there first.",
  unavailable: "Try again in a moment.",
  too_large: "Send less at once.",
};

/** A refusal as the console says it: whole sentences that name the thing and the next step, and no paths into the input. */
export function refusalText(
  { code, message, details: { fields = [], sentence } }: AppError,
  requestId: string,
): string {
  if (code === "internal") return `${message} Try again, or give your operator the request ID ${requestId}.`;
  const [first] = fields;
  // An error with a message of its own has no path in it.
  if (!first || !(first.field === "" || message.startsWith(`${first.field}: `))) return withNextStep(code, message);

  // A bulk action names the entry that it stopped at: `ids[1] (ana)`.
  const entry = /^\w+\[\d+\] \((.+)\)$/.exec(first.field)?.[1];
  if (entry) {
    const reason = sentence ?? first.message;
    return `Nothing was changed, because this cannot be done for ${entry}. ${reason} Deselect ${entry}, and try again.`;
  }
  return sentence ?? [...new Set(fields.map((error) => aboutField(code, error)))].join("\n");
}

function withNextStep(code: ErrorCode, message: string): string {
  const step = NEXT_STEPS[code];
  return step && !/\.\s+\S/.test(message) ? `${message} ${step}` : message;
}

function aboutField(code: ErrorCode, { field, message }: FieldError): string {
  const thing = inWords(field);
  if (thing && message === "This is already taken.")
    return `The ${thing} is already taken. Choose another, or rename what has it now.`;
  if (thing && (code === "invalid_input" || code === "already_exists")) return `Check the ${thing}. ${message}`;
  return withNextStep(code, message);
}

/** `policy.redirectUris[1]` is "redirect URIs, entry 2". */
function inWords(field: string): string {
  const [, name = "", index] = /([A-Za-z]\w*)(?:\[(\d+)\])?$/.exec(field) ?? [];
  const words = name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .replace(/^ids$/, "selection")
    .replace(/\b(id|uri|url|api)(?=s?\b)/g, (short) => short.toUpperCase());
  return index ? `${words}, entry ${Number(index) + 1}` : words;
}
