import { printable, refusing } from "@/lib/platform/validation";
import { isRegistered, redirectUriProblem, withoutPort } from "../clients/redirect-uris";

/** A redirect URI, whose path may end in `*`. */
export const redirectTemplate = printable(2048).superRefine(
  refusing((template) =>
    template.includes("*") && !/^[^*?]+:\/\/[^/*?]+\/[^*?]*\*$/.test(template)
      ? "A * may only end the path, as in https://app.example.com/callback/*."
      : redirectUriProblem(template.replace(/\*$/, "")),
  ),
);

export function fitsTemplate(uri: string, template: string): boolean {
  if (!template.endsWith("*")) return isRegistered(uri, [template], true);
  // Compare normalized URLs, so that `..` cannot escape the prefix. Refuse encoded slashes, which some servers decode before routing.
  const spelled = (url: string) => withoutPort(new URL(url).href);
  return !/%(2f|5c)|\.;/i.test(uri) && spelled(uri).startsWith(spelled(template.slice(0, -1)));
}
