import { hasInvisible } from "@/lib/directory/look-alikes";
import { askedFor, looksLikeOtherAddress, missingFields, NAME_FIELDS } from "@/lib/directory/users/field-policy";
import { userFields } from "@/lib/directory/users/user";
import type { Params } from "@/lib/platform/http/params";
import type { Settings } from "@/lib/realms/settings/schema";
import type { FormError } from "./form-feedback";

export type TypedNames = Partial<Record<(typeof NAME_FIELDS)[number], string>>;

/**
 * The names in a form, without those that the registration fields turn off. With `email`, a user name that looks like
 * an address must be that address.
 */
export function namesIn(form: Params, policy: Settings["registrationFields"], email?: string | null) {
  const names: TypedNames = {};
  for (const field of NAME_FIELDS.filter((name) => askedFor(policy, name) !== "Off")) {
    names[field] = (form.get(field) ?? form.get(field.toLowerCase()))?.trim() || undefined;
  }
  const invalid = NAME_FIELDS.find((field) => names[field] && !userFields.shape[field].safeParse(names[field]).success);
  const isAddress = email !== undefined && looksLikeOtherAddress(names.userName ?? "", email);
  const problems: { field: string | false | undefined; error: FormError }[] = [
    { field: invalid, error: invalid === "userName" ? "user_name_invalid" : "name_invalid" },
    { field: hasInvisible(names.userName ?? "") && "userName", error: "user_name_invisible" },
    { field: isAddress && "userName", error: "user_name_address" },
    { field: missingFields(policy, names)[0], error: "required" },
  ];
  const [problem] = problems.flatMap(({ field, error }) => (field ? { field, error } : []));
  return { names, problem };
}
