import type { FieldError } from "@/lib/platform/errors";
import { foldCase } from "@/lib/platform/validation";
import type { Settings } from "@/lib/realms/settings/schema";

type Policy = Settings["registrationFields"];

export interface Names {
  userName?: string | null;
  firstName?: string | null;
  lastName?: string | null;
}

export const NAME_FIELDS = ["userName", "firstName", "lastName"] as const;

export const askedFor = (policy: Policy, field: keyof Names) => policy[field === "userName" ? "username" : field];

export const letsUsersRename = ({ profile, registrationFields }: Settings) =>
  profile.allowUserNameChange && registrationFields.username !== "Off";

export const missingFields = (policy: Policy, names: Names) =>
  NAME_FIELDS.filter((field) => askedFor(policy, field) === "Required" && !names[field]);

/** Validates only the fields in an admin's change, so that older accounts can still be edited. */
export function policyErrors(policy: Policy, changes: Names, email: string | null | undefined): FieldError[] {
  const missing = missingFields(policy, changes).filter((field) => field in changes);
  const isOwnName =
    policy.username === "Off" && changes.userName && foldCase(changes.userName) !== foldCase(email ?? "");
  return [
    ...missing.map((field) => ({ field, message: "The realm's registration fields require this." })),
    ...(isOwnName ? [{ field: "userName", message: "In this realm the user name is always the email address." }] : []),
  ];
}

/** Taking another person's address as a user name would keep that person from ever having an account. */
export const looksLikeOtherAddress = (userName: string, email: string | null) =>
  foldCase(userName).includes("@") && foldCase(userName) !== foldCase(email ?? "");
