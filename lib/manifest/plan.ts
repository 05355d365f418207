import { z } from "zod";
import { AppError, isAppError } from "@/lib/platform/errors";
import { runtime } from "@/lib/platform/runtime";
import { changeSchema, type ExactChange } from "./diff";

export const planId = z.string().regex(/^[\w-]{43}$/, "Give the planId of a plan.");

export const planSchema = z.object({
  slug: z.string(),
  issuer: z.string(),
  isNew: z.boolean(),
  changes: z.array(changeSchema),
  warnings: z.array(z.string()).describe("What is allowed, and may not be meant."),
  planId: planId.describe("Stands for this manifest with exactly these changes."),
});

export type Plan = z.output<typeof planSchema>;

/** The digest is keyed, since a manifest may hold passwords and a plan's id is no secret. */
export function planIdOf(manifest: unknown, changes: ExactChange[]): string {
  const exact = changes.map(({ action, section, key, basis }) => [action, section, key, basis]);
  return runtime().keyring.digest("manifest plan", JSON.stringify([manifest, exact]));
}

export const planOutdated = (plan: Plan) =>
  new AppError(
    "plan_outdated",
    `The realm ${plan.slug} or the manifest has changed since the plan was made, so nothing was applied. Check the new plan, and apply that.`,
    { plan },
  );

/** The new plan, if `error` is the refusal of an outdated one. */
export const newPlanIn = (error: unknown): Plan | undefined =>
  isAppError(error) ? planSchema.safeParse(error.details.plan).data : undefined;
