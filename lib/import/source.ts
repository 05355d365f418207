import { z } from "zod";
import type { passkeys } from "@/db/realm/factors";
import { sha256 } from "@/lib/audit/event";
import type { ForeignHash } from "@/lib/directory/passwords/foreign";
import type { Identity } from "@/lib/directory/users/identities";
import type { userFields } from "@/lib/directory/users/user";
import type { Work } from "@/lib/operations/work";
import type { InputFile } from "@/lib/platform/input-file";
import { hostName, line } from "@/lib/platform/validation";
import type { Remark, Report } from "./report";
import type { Roster } from "./roster";
import type { Twins } from "./twins";

export const importOptions = z.strictObject({
  from: line(255).optional().describe("Keycloak: which realm of the export, if it has several."),
  rpId: hostName
    .optional()
    .describe("Keycloak: the RP ID of its passkeys, where the export does not say. That is the host that it ran on."),
  adminRole: line(500)
    .optional()
    .describe("Keycloak: a realm role, or client/role, whose holders become realm admins here."),
  encoding: line(40)
    .refine(isEncoding, "Name an encoding such as windows-1250 or macintosh.")
    .optional()
    .describe("CSV: if it is not UTF-8, UTF-16 or Western."),
  skipInvalid: z
    .boolean()
    .optional()
    .describe("CSV: report the rows that cannot be read and import the others, rather than stop."),
});

function isEncoding(name: string): boolean {
  try {
    return Boolean(new TextDecoder(name));
  } catch {
    return false;
  }
}

export type ImportOptions = z.output<typeof importOptions>;

/** One run of an import, in one transaction. */
export interface Step {
  work: Work;
  report: Report;
  run: string;
  origin: string;
  /** For a source that is typed by hand, whose rows may be corrections of earlier ones. */
  sheet?: { roster: Roster; twins: Twins };
  /** The groups that may bring new members into the console, since the admin has asked for that. */
  adminGroups: Set<string>;
}

/** An export that has been read through once, so that a broken file fails before anything is changed. */
export interface Source {
  /** Identifies the source: the same for every export of the same users. */
  origin: string;
  /** How many entries `users` will give. */
  total: number;
  roster?: Roster;
  /** The display name of a realm that the import creates. */
  displayName?: string;
  /** Imports everything but the users. The returned function reads the files again, and streams the users. */
  prepare(step: Step): Promise<() => AsyncIterable<IncomingUser | Unreadable>>;
}

/** The command's environment, which fills an export's placeholders. An upload has none. */
export type Variables = Record<string, string | undefined>;

export type OpenSource = (
  files: InputFile[],
  options: ImportOptions & { slug: string; variables?: Variables },
) => Promise<Source>;

export interface Unreadable {
  label: string;
  problem: string;
}

export type Profile = Partial<Omit<z.output<typeof userFields>, "email"> & { email: string | null }>;

export type IncomingPassword = ({ hash: ForeignHash } | { plain: string }) & { isTemporary?: boolean };

export interface IncomingUser {
  /** What the report calls the user. */
  label: string;
  /** The user's `sub`. Without one, the user is matched by user name. */
  id?: string;
  profile: Profile;
  /** The row of a sheet has no user name, so its address stands in for one. */
  isNameAssumed?: boolean;
  /** The attributes that a sheet has cells for. It says nothing about any other. */
  attributeColumns?: string[];
  createdAt?: Date;
  locale?: string;
  /** The user may have typed someone else's address, so the address signs nobody in until it is verified. */
  isSelfRegistered?: boolean;
  password?: IncomingPassword;
  /** What the source has in place of a password: a mask, a placeholder or an empty cell. */
  passwordPlaceholder?: string;
  authenticator?: { secret: Uint8Array; algorithm: "SHA1" | "SHA256" | "SHA512"; digits: number; period: number };
  passkeys?: Omit<typeof passkeys.$inferInsert, "userId">[];
  hasAllPasskeys?: boolean;
  identities?: Pick<Identity, "provider" | "issuer" | "subject" | "label">[];
  groupIds?: string[];
  /** The entry only adds a password to a user imported earlier. Its profile is used only if there is no such user. */
  isPasswordOnly?: boolean;
  remarks: Remark[];
}

/** A deterministic id: the same names give the same id at each run. */
export const importedId = (...names: string[]) => `imported-${sha256(JSON.stringify(names)).slice(0, 24)}`;

export function dateFrom(value: string | number | null | undefined): Date | undefined {
  const date = new Date(value ?? Number.NaN);
  return date.getTime() > 0 && date <= new Date() ? date : undefined;
}
