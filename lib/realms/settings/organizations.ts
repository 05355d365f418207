import { z } from "zod";
import { listOf, RESOURCE_ACTION } from "@/lib/platform/validation";

export const organizationSettings = z.strictObject({
  multipleRoles: z.boolean().describe("A member may hold several roles, and the roles claim is a list."),
  createOnSignUp: z.boolean().describe("Whoever signs up gets an organization, and is its owner."),
  permissions: listOf(
    z
      .string()
      .max(128)
      .regex(RESOURCE_ACTION, "Write resource:action in lower case, such as invoices:approve.")
      .refine((name) => !name.endsWith(":admin"), "The action admin would cover every other. Choose another word."),
    500,
  ).describe("Your own, for organization roles."),
});
