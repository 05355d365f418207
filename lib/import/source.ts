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
  /** The groups that may bring new members into the console, since the admin has asked for that. */
  adminGroups: Set<string>;
}

/** An export that has been read through once, so that a file which is broken has changed nothing. */
export interface Source {
  /** The same for every export of the same users. */
  origin: string;
  /** How many entries `users` will give. */
  total: number;
  /** For a realm that the import creates. */
  displayName?: string;
  /** Brings whatever is not a user. What it returns reads the files again. */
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
  /** What the report calls them. */
  label: string;
  /** Their `sub`. Without one they are known by their user name. */
  id?: string;
  profile: Profile;
  createdAt?: Date;
  locale?: string;
  /** They may have typed an address that is not theirs, so one that is not verified signs nobody in. */
  isSelfRegistered?: boolean;
  password?: IncomingPassword;
  /** What the source has in place of a password: a mask, a placeholder or an empty cell. */
  passwordStandIn?: string;
  authenticator?: { secret: Uint8Array; algorithm: "SHA1" | "SHA256" | "SHA512"; digits: number; period: number };
  passkeys?: Omit<typeof passkeys.$inferInsert, "userId">[];
  hasAllPasskeys?: boolean;
  identities?: Pick<Identity, "provider" | "issuer" | "subject" | "label">[];
  groupIds?: string[];
  /** It only adds a password to a user who has come before. The profile is for when none has. */
  isAddition?: boolean;
  remarks: Remark[];
}

/** The same for the same thing at each run. */
export const importedId = (...names: string[]) => `imported-${sha256(JSON.stringify(names)).slice(0, 24)}`;

export function dateFrom(value: string | number | null | undefined): Date | undefined {
  const date = new Date(value ?? Number.NaN);
  return date.getTime() > 0 && date <= new Date() ? date : undefined;
}
