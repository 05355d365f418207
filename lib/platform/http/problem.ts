import { STATUS_CODES } from "node:http";
import { z } from "zod";
import type { AppError } from "../errors";
import { json, type Reply } from "./message";

/** RFC 9457, with a stable `code`. */
export const problemSchema = z.object({
  type: z.literal("about:blank"),
  title: z.string(),
  status: z.int(),
  code: z.string(),
  detail: z.string(),
  errors: z.array(z.object({ field: z.string(), message: z.string() })).optional(),
  dependents: z.array(z.string()).optional(),
  country: z.string().optional(),
  plan: z.record(z.string(), z.unknown()).optional().describe("With plan_outdated: the new plan."),
  requestId: z.string(),
});

export type Problem = z.output<typeof problemSchema>;

export function toProblem({ status, code, message, details }: AppError, requestId: string): Problem {
  const title = STATUS_CODES[status] ?? "Error";
  const { fields: errors, dependents, country, plan } = details;
  return { type: "about:blank", title, status, code, detail: message, errors, dependents, country, plan, requestId };
}

export function problemReply(error: AppError, requestId: string): Reply {
  const headers = { ...error.details.headers, "content-type": "application/problem+json" };
  return json(toProblem(error, requestId), error.status, headers);
}
