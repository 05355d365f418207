import { verifyPassword } from "../passwords/hash";
import type { User } from "./user";

interface UserSource {
  /** Login providers leave these fields alone, and a user cannot change an address that is among them. */
  owns: (keyof User)[];
  /** `stored` is the hash that Gjallar holds, if any. */
  verifyPassword(stored: string | null | undefined, password: string): Promise<boolean>;
}

const SOURCES: Record<User["source"], UserSource> = {
  local: { owns: [], verifyPassword },
  scim: { owns: ["email", "firstName", "lastName", "department", "organizationalUnit"], verifyPassword },
};

/** An unknown user counts as a local one, so that a sign-in takes the same steps for both. */
export const sourceOf = (user: Pick<User, "source"> | undefined) => SOURCES[user?.source ?? "local"];
