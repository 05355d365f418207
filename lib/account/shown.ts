import { NAME_FIELDS, type Names } from "@/lib/directory/users/field-policy";
import { MAX_TOKEN_LENGTH, type Params } from "@/lib/platform/http/params";

/** The value of the profile form's hidden field `shown`, by which an edit is told from a value that has gone stale. */
export const shownNames = (names: Names) =>
  new URLSearchParams(NAME_FIELDS.map((field) => [field, names[field] ?? ""])).toString();

/** Whether a field differs from what its form has shown. Without `shown`, that is whether it has a value. */
export function isEdited(form: Params, field: string): boolean {
  const shown = new URLSearchParams(form.getIfValid("shown", MAX_TOKEN_LENGTH));
  return (form.getIfValid(field) ?? "") !== (shown.get(field) ?? "");
}
