import { join, resolve, sep } from "node:path";
import { z } from "zod";
import { parseRange } from "./addresses";
import { AppError, toAppError } from "./errors";
import { parseExemptions } from "./outbound/policy";
import { parse } from "./validation";

/** The connections of each process outside its pools: two for the job queue, one to listen, one to hold the embedded server. */
const RESERVED_CONNECTIONS = 4;
const MIN_POOLED_CONNECTIONS = 4;

function wholeNumber(min: number, max: number) {
  const message = `must be a whole number from ${min} to ${max}`;
  return z.coerce.number(message).int(message).min(min, message).max(max, message);
}

const urlWith = (schemes: RegExp, message: string) =>
  z.string().refine((value) => URL.canParse(value) && schemes.test(new URL(value).protocol), { message, abort: true });

const postgresUrl = urlWith(/^postgres(ql)?:$/, "must look like postgres://user:password@host:5432/gjallar");

export const MIN_SECRET_LENGTH = 32;
const secret = z.string().min(MIN_SECRET_LENGTH, `must have at least ${MIN_SECRET_LENGTH} characters`).optional();

const environment = z.object({
  PORT: wholeNumber(1, 65535).default(3000),
  GJALLAR_HOST: z.string().optional(),
  GJALLAR_PUBLIC_URL: urlWith(/^https?:$/, "must be an http or https URL")
    .refine((value) => new URL(value).href === `${new URL(value).origin}/`, "must be an origin, without a path")
    .optional(),
  GJALLAR_DATA_DIR: z.string().optional(),
  DATABASE_URL: postgresUrl
    .refine((value) => /^\/[\w-]{1,63}$/.test(new URL(value).pathname), "must end in a database name such as /gjallar")
    .optional(),
  GJALLAR_DIRECT_DATABASE_URL: postgresUrl.optional(),
  GJALLAR_SECRET: secret,
  GJALLAR_METRICS_TOKEN: secret,
  SMTP_URL: urlWith(/^smtps?:$/, "must look like smtp://user:password@host:587").optional(),
  GJALLAR_MAIL_FROM: z.string().includes("@", "must hold an email address").optional(),
  GJALLAR_TURNSTILE_SITE_KEY: z.string().optional(),
  GJALLAR_TURNSTILE_SECRET: z.string().optional(),
  GJALLAR_TURNSTILE_URL: urlWith(/^https?:$/, "must be an http or https URL").default(
    "https://challenges.cloudflare.com",
  ),
  GJALLAR_TRUSTED_PROXIES: z
    .string()
    .transform((list) => list.split(",").map((entry) => parseRange(entry.trim())))
    .refine((ranges) => ranges.every(Boolean), "must be addresses or CIDR ranges, separated by commas")
    .optional(),
  GJALLAR_OUTBOUND_ALLOW: z
    .string()
    .transform(parseExemptions)
    .refine(Boolean, "must be host names, addresses or CIDR ranges, without ports and separated by commas")
    .optional(),
  GJALLAR_COUNTRY_DATABASE: z.string().optional(),
  GJALLAR_TOR_LIST: z.string().optional(),
  GJALLAR_DATACENTER_LIST: z.string().optional(),
  GJALLAR_BAD_IP_LIST: z.string().optional(),
  GJALLAR_BREACHED_EMAIL_LIST: z.string().optional(),
  GJALLAR_BOT_SCORE_HEADER: z
    .string()
    .regex(/^[\w-]+$/, "must be the name of a header")
    .toLowerCase()
    .optional(),
  GJALLAR_WORKERS: wholeNumber(1, 64).default(1),
  GJALLAR_DB_CONNECTIONS: wholeNumber(1, 10_000).default(40),
  GJALLAR_LOG_LEVEL: z.enum(["debug", "info", "warn", "error"], "must be debug, info, warn or error").default("info"),
  GJALLAR_DIRECT_ENDPOINTS: z.stringbool("must be true or false").default(true),
});

export type Config = ReturnType<typeof readConfig>;

/** `root` is the folder that Gjallar is installed in. */
export function readConfig(root: string, variables: Record<string, string | undefined>) {
  const env = parseEnvironment(variables);
  if (env.DATABASE_URL && !env.GJALLAR_SECRET) {
    throw misconfigured("GJALLAR_SECRET is required with DATABASE_URL; set it to at least 32 random characters.");
  }
  return {
    root,
    port: env.PORT,
    host: env.GJALLAR_HOST,
    publicUrl: new URL(env.GJALLAR_PUBLIC_URL ?? `http://localhost:${env.PORT}`),
    dataDir: env.GJALLAR_DATA_DIR ? resolve(env.GJALLAR_DATA_DIR) : defaultDataDir(root),
    databaseUrl: env.DATABASE_URL,
    directDatabaseUrl: env.GJALLAR_DIRECT_DATABASE_URL,
    secret: env.GJALLAR_SECRET,
    metricsToken: env.GJALLAR_METRICS_TOKEN,
    smtpUrl: env.SMTP_URL,
    mailFrom: env.GJALLAR_MAIL_FROM,
    turnstile: {
      origin: new URL(env.GJALLAR_TURNSTILE_URL).origin,
      siteKey: env.GJALLAR_TURNSTILE_SITE_KEY,
      secret: env.GJALLAR_TURNSTILE_SECRET,
    },
    trustedProxies: env.GJALLAR_TRUSTED_PROXIES?.filter((range) => range !== undefined) ?? [],
    outboundExemptions: env.GJALLAR_OUTBOUND_ALLOW ?? { hosts: [], ranges: [] },
    risk: {
      countryDatabase: env.GJALLAR_COUNTRY_DATABASE,
      botScoreHeader: env.GJALLAR_BOT_SCORE_HEADER,
      lists: {
        tor_exit: env.GJALLAR_TOR_LIST,
        datacenter_ip: env.GJALLAR_DATACENTER_LIST,
        known_bad_ip: env.GJALLAR_BAD_IP_LIST,
        breached_email: env.GJALLAR_BREACHED_EMAIL_LIST,
      },
    },
    workers: env.GJALLAR_WORKERS,
    connectionBudget: env.GJALLAR_DB_CONNECTIONS,
    pooledConnections: pooledConnections(env.GJALLAR_DB_CONNECTIONS, env.GJALLAR_WORKERS),
    logLevel: env.GJALLAR_LOG_LEVEL,
    directEndpoints: env.GJALLAR_DIRECT_ENDPOINTS,
  };
}

export const misconfigured = (sentence: string) => new AppError("misconfigured", sentence);

/** Anywhere inside a checkout, use the data folder of `npm start`. Otherwise a command would create a second deployment. */
function defaultDataDir(root: string): string {
  return join(process.cwd().startsWith(root + sep) ? root : process.cwd(), ".gjallar");
}

function parseEnvironment(variables: Record<string, string | undefined>) {
  try {
    return parse(environment, Object.fromEntries(Object.entries(variables).filter(([, value]) => value)));
  } catch (error) {
    const [first] = toAppError(error).details.fields ?? [];
    throw first ? misconfigured(`${first.field} ${first.message}.`) : error;
  }
}

function pooledConnections(budget: number, workers: number): number {
  const needed = workers * (RESERVED_CONNECTIONS + MIN_POOLED_CONNECTIONS);
  if (budget < needed) {
    throw misconfigured(`GJALLAR_DB_CONNECTIONS must be at least ${needed} when GJALLAR_WORKERS is ${workers}.`);
  }
  return Math.floor(budget / workers) - RESERVED_CONNECTIONS;
}
