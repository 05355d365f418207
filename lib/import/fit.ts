import { foreignHashProblem } from "@/lib/directory/passwords/foreign";
import { chosenId } from "@/lib/operations/rules";
import { emailAddress, line } from "@/lib/platform/validation";
import { isPlaceholder } from "./placeholders";
import { changed, leftOut, type Remark } from "./report";
import type { IncomingUser } from "./source";

export const MAX_ATTRIBUTES = 100;
const TEXTS = ["firstName", "lastName", "department", "organizationalUnit"] as const;

const oneLine = (text: string) => text.replace(/[\p{Cc}\p{Cs}]+/gu, " ").trim();

/** Cuts text to one line of at most `max` code units, without splitting a surrogate pair. */
export const cutTo = (text: string, max: number) => oneLine(oneLine(text).slice(0, max));

/** Fits an incoming user to our limits, with a remark for each change. Returns the reason if the user cannot be imported. */
export function fit(user: IncomingUser): string | undefined {
  const { profile, remarks } = user;
  if (!chosenId.safeParse(user.id).success)
    return "Their id cannot be a sub: it takes up to 255 ASCII characters, without spaces.";
  if (profile.email) {
    const email = emailAddress.safeParse(profile.email).data ?? null;
    if (!email) remarks.push(leftOut("The email address is not valid.", profile.email));
    profile.email = email;
  }
  profile.userName = line(254).safeParse(profile.userName || profile.email || user.id).data;
  if (!profile.userName) return "They have no usable user name, address or id.";

  for (const field of TEXTS) {
    const given = profile[field];
    if (typeof given !== "string") continue;
    profile[field] = cutTo(given, 200) || null;
    if ((profile[field] ?? "") !== given.trim())
      remarks.push(changed("Text was cut to one line of 200 characters.", field));
  }
  if (profile.attributes) profile.attributes = fitAttributes(profile.attributes, remarks);

  fitPassword(user);
  return undefined;
}

function fitPassword(user: IncomingUser): void {
  const { password, remarks } = user;
  if (password && "plain" in password && isPlaceholder(password.plain)) {
    remarks.push(leftOut("The password does not come over. The file has only a mask or a placeholder for it."));
    Object.assign(user, { password: undefined, passwordPlaceholder: password.plain });
    return;
  }
  const problem =
    password &&
    ("hash" in password
      ? foreignHashProblem(password.hash)
      : (password.plain.length > 2048 || password.plain.includes("\0")) && "It could not be typed here.");
  if (problem) {
    remarks.push(leftOut(`The password does not come over. ${problem}`));
    user.password = undefined;
  }
}

export const attributeKey = (name: string) =>
  name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^\w.:-]+/g, "_")
    .slice(0, 100);

function fitAttributes(given: Record<string, string | string[]>, remarks: Remark[]) {
  const kept = new Map<string, string | string[]>();
  for (const [name, value] of Object.entries(given)) {
    const key = attributeKey(name);
    const values = [value].flat();
    if (!key || key === "__proto__" || kept.has(key))
      remarks.push(leftOut("An attribute's name cannot be used, or is another's.", name));
    else if (kept.size === MAX_ATTRIBUTES)
      remarks.push(leftOut(`A user has at most ${MAX_ATTRIBUTES} attributes.`, name));
    else if (values.length > 100 || values.some(({ length }) => length > 2000))
      remarks.push(leftOut("An attribute has over 2,000 characters, or over 100 values.", name));
    else {
      if (key !== name) remarks.push(changed(`The attribute "${name}" is called ${key}.`));
      if (values.some((text) => oneLine(text) !== text.trim()))
        remarks.push(changed("An attribute's line breaks became spaces.", name));
      kept.set(key, Array.isArray(value) ? value.map(oneLine) : oneLine(value));
    }
  }
  return Object.fromEntries(kept);
}
