import { isNull } from "drizzle-orm";
import { z } from "zod";
import { loginProviders } from "@/db/realm/federation";
import { type ForeignHash, readForeignHash } from "@/lib/directory/passwords/foreign";
import type { Provider } from "@/lib/federation/provider";
import { AppError } from "@/lib/platform/errors";
import { type InputFile, unreadable } from "@/lib/platform/input-file";
import { asRecord } from "@/lib/platform/records";
import { flag, line } from "@/lib/platform/validation";
import { type JsonPath, jsonItems } from "./json-items";
import { changed, leftOut, type Remark } from "./report";
import { dateFrom, type IncomingPassword, type IncomingUser, type OpenSource, type Unreadable } from "./source";

/** Auth0's names for the social providers whose subject for a user is the same in Auth0 as here. */
const SOCIAL: Record<string, Provider["kind"]> = { "google-oauth2": "google", github: "github" };

const text = z.union([z.string(), z.number().transform(String)]).nullish();
const bytes = z.object({ value: z.string(), encoding: z.enum(["base64", "hex", "utf8"]).default("utf8") });
const metadata = z.record(z.string(), z.unknown()).nullish();

/** Keys are in lower case without separators, since Auth0's export extension writes `Email Verified` for `email_verified`. */
const entrySchema = z.looseObject({
  userid: text,
  id: text,
  altid: text,
  username: text,
  email: text,
  name: text,
  givenname: text,
  familyname: text,
  ...{ createdat: text, locale: text, passwordhash: text, emailverified: flag.nullish(), blocked: flag.nullish() },
  oid: z.object({ $oid: z.string() }).optional(),
  usermetadata: metadata,
  appmetadata: metadata,
  identifiers: z
    .array(z.object({ type: z.string(), value: text }))
    .nullish()
    .catch(undefined),
  identities: z.array(z.object({ provider: z.string(), user_id: text })).nullish(),
  custompasswordhash: z
    .looseObject({
      algorithm: z.string(),
      hash: bytes,
      salt: bytes.optional(),
      cost: z.number().default(16_384),
      blockSize: z.number().default(8),
      parallelization: z.number().default(1),
    })
    .nullish(),
});

type Entry = z.output<typeof entrySchema>;

const KEPT_AS_ATTRIBUTES = { nickname: "nickname", picture: "picture", phonenumber: "phone_number" };

/** Auth0's internal fields about an account, which are ignored. */
const BOOKKEEPING =
  "updatedat lastlogin lastip loginscount lastpasswordreset passwordsetdate tenant connection tmpisunique version".split(
    " ",
  );

const keyOf = (name: string) => (name === "_id" ? "oid" : name.toLowerCase().replace(/[_ ]/g, ""));
const isMetadata = (key: string) => /^(user|app)metadata(\.|$)/.test(key);
const opens = (path: JsonPath, isArray: boolean) => isArray && path.length === 1;
const isHashEntry = (value: unknown) => "_id" in asRecord(value) && !("user_id" in asRecord(value));

/** Import order: password accounts, social accounts, hashes. A password account needs a shared address more than a social one. */
const passOf = (value: unknown) =>
  isHashEntry(value)
    ? 2
    : /^(?!auth0\|).*\|/.test(text.safeParse(asRecord(value).user_id ?? asRecord(value).Id).data ?? "")
      ? 1
      : 0;

/** Opens Auth0's exports of profiles and of password hashes, in any files and any order, and joins them by id. */
export const openAuth0: OpenSource = async (files) => {
  const passes = [new Set<InputFile>(), new Set<InputFile>(), new Set<InputFile>()];
  let total = 0;
  /** The fields that occur. An export has only the requested fields, so one that no profile has is unknown rather than empty. */
  const fields = new Set<string>();
  for (const file of files) {
    const before = total;
    for await (const { value, line } of jsonItems(file, opens)) {
      if (total++ === before && !["user_id", "Id", "_id", "email", "Email"].some((name) => name in asRecord(value)))
        throw unreadable(file, "This is not an export of Auth0's users or password hashes.", line);
      passes[passOf(value)]?.add(file);
      for (const name of Object.keys(asRecord(value)))
        if (keyOf(name) in entrySchema.shape || keyOf(name) in KEPT_AS_ATTRIBUTES || isMetadata(keyOf(name)))
          fields.add(isMetadata(keyOf(name)) ? "metadata" : keyOf(name));
    }
  }
  if (!total) throw new AppError("invalid_input", "There are no users in these files.");

  return {
    origin: "auth0",
    total,
    async prepare({ work, report }) {
      const providers = await work.db
        .select()
        .from(loginProviders)
        .where(isNull(loginProviders.organizationId))
        .orderBy(loginProviders.createdAt);
      if (!fields.has("blocked"))
        report.note(
          "users",
          "All",
          changed("No entry says whether it is blocked, so new users are active. Export the field blocked too."),
        );
      if (!passes[2]?.size)
        report.note(
          "users",
          "All",
          leftOut("There is no export of password hashes among the files. Auth0's support makes one on request."),
        );
      return async function* () {
        for (const [pass, inFiles] of passes.entries()) {
          for (const file of inFiles) {
            for await (const { value, line } of jsonItems(file, opens))
              if (passOf(value) === pass) yield userFrom(value, `${file.name}, line ${line}`, providers, fields);
          }
        }
      };
    },
  };
};

function userFrom(
  value: unknown,
  place: string,
  providers: Provider[],
  fields: Set<string>,
): IncomingUser | Unreadable {
  const names = new Map(Object.keys(asRecord(value)).map((name) => [keyOf(name), name]));
  const result = entrySchema.safeParse(
    Object.fromEntries([...names].map(([key, name]) => [key, asRecord(value)[name]])),
  );
  if (!result.success)
    return {
      label: place,
      problem: `The field ${names.get(String(result.error.issues[0]?.path[0]))} is not as Auth0 writes it.`,
    };
  const entry = result.data;
  for (const { type, value: given } of entry.identifiers ?? [])
    if (type === "email" || type === "username") entry[type] ||= given;
  const ifExported = <T>(value: T, ...names: string[]) => (names.some((name) => fields.has(name)) ? value : undefined);
  const isPasswordOnly = isHashEntry(value) || undefined;
  const bare = isPasswordOnly ? entry.altid || entry.oid?.$oid : entry.userid || entry.id;
  const id = bare
    ? (isPasswordOnly ? bare.startsWith("auth0|") : bare.includes("|"))
      ? bare
      : `auth0|${bare}`
    : undefined;
  const remarks: Remark[] = [];
  const unknown = [...names].filter(
    ([key]) =>
      !(
        key in entrySchema.shape ||
        key in KEPT_AS_ATTRIBUTES ||
        BOOKKEEPING.includes(key) ||
        /^(user|app)metadata\./.test(key)
      ),
  );
  for (const [key, name] of unknown) {
    const isFactor = /^(multifactor|mfafactors)/.test(key);
    if (!isFactor || [entry[key] ?? []].flat().length)
      remarks.push(
        leftOut(isFactor ? "Their second factors must be set up again." : `The field ${name} has no counterpart.`),
      );
  }
  if (!id) remarks.push(changed("The entry has no user_id, so they get a new sub."));

  const hasNames = entry.givenname || entry.familyname;
  const isSocial = passOf(value) === 1;
  return {
    ...{ id, isPasswordOnly, remarks, label: entry.email || entry.username || id || place, isSelfRegistered: true },
    profile: {
      userName: entry.username || (isSocial ? id : undefined),
      email: entry.email || ifExported(null, "email"),
      emailVerified: ifExported(entry.emailverified ?? false, "emailverified"),
      // Auth0 puts the email address into `name` when it has no other name.
      firstName: ifExported(
        entry.givenname ?? (hasNames || entry.name === entry.email ? null : (entry.name ?? null)),
        "givenname",
        "name",
      ),
      lastName: ifExported(entry.familyname ?? null, "familyname"),
      attributes: ifExported(attributesOf(entry, names), "metadata", ...Object.keys(KEPT_AS_ATTRIBUTES)),
      isActive: ifExported(!entry.blocked, "blocked"),
    },
    createdAt: dateFrom(entry.createdat),
    locale: entry.locale ?? undefined,
    password: passwordOf(entry, remarks),
    identities: identitiesOf(entry, id, providers, remarks),
  };
}

function attributesOf(entry: Entry, names: Map<string, string>): Record<string, string | string[]> {
  const entries: [string, unknown][] = [
    ...Object.entries(KEPT_AS_ATTRIBUTES).map(([key, name]): [string, unknown] => [name, entry[key]]),
    ...Object.entries(entry.usermetadata ?? {}).map(([name, value]): [string, unknown] => [
      `user_metadata.${name}`,
      value,
    ]),
    ...Object.entries(entry.appmetadata ?? {}).map(([name, value]): [string, unknown] => [
      `app_metadata.${name}`,
      value,
    ]),
    ...[...names]
      .filter(([key]) => /^(user|app)metadata\./.test(key))
      .map(([key, name]): [string, unknown] => [name, entry[key]]),
  ];
  const asText = (value: unknown) => (typeof value === "string" ? value : JSON.stringify(value));
  return Object.fromEntries(
    entries.flatMap(([name, value]) =>
      value === undefined || value === null ? [] : [[name, Array.isArray(value) ? value.map(asText) : asText(value)]],
    ),
  );
}

function passwordOf(
  { passwordhash, custompasswordhash: custom }: Entry,
  remarks: Remark[],
): IncomingPassword | undefined {
  const written = passwordhash || custom?.hash.value;
  if (!written) return undefined;
  const decode = ({ value, encoding }: z.output<typeof bytes>) => Buffer.from(value, encoding);
  const hash: ForeignHash | undefined =
    !passwordhash && custom?.algorithm === "scrypt" && custom.salt
      ? {
          kind: "scrypt",
          cost: custom.cost,
          blockSize: custom.blockSize,
          lanes: custom.parallelization,
          salt: decode(custom.salt),
          key: decode(custom.hash),
        }
      : passwordhash || !custom?.salt
        ? readForeignHash(written)
        : undefined;
  if (!hash)
    remarks.push(
      leftOut("The password does not come over: its hash is not PBKDF2, bcrypt, Argon2 or scrypt in a known form."),
    );
  return hash && { hash };
}

function identitiesOf(
  entry: Entry,
  id: string | undefined,
  providers: Provider[],
  remarks: Remark[],
): IncomingUser["identities"] {
  const [provider = "auth0", ...subject] = id?.split("|") ?? [];
  return (entry.identities ?? [{ provider, user_id: subject.join("|") }]).flatMap(({ provider, user_id }) => {
    if (["auth0", "email"].includes(provider)) return [];
    const ours = providers.find(({ kind }) => kind === SOCIAL[provider]);
    const subject = line(500).safeParse(user_id).data;
    if (ours && subject) return { provider: ours.slug, issuer: ours.issuer, subject, label: null };
    const advice = Object.hasOwn(SOCIAL, provider)
      ? "Set up that login provider, and import again."
      : "They can link a provider on their account page.";
    remarks.push(leftOut(`Their sign-in through ${provider} is not linked. ${advice}`));
    return [];
  });
}
