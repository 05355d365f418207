import { z } from "zod";
import { cssProblem, MAX_CSS_LENGTH } from "@/lib/platform/brand/custom-css";
import { imageProblem, MAX_FAVICON_BYTES, MAX_LOGO_BYTES } from "@/lib/platform/brand/image";
import { isColor } from "@/lib/platform/brand/theme";
import { addressRange, hostName, line, listOf, printable, refusing } from "@/lib/platform/validation";
import { cimdSettings, dcrSettings } from "./dynamic-clients";
import { organizationSettings } from "./organizations";
import { geoSettings, riskSettings } from "./risk";
import { rpIdProblem } from "./rp-id-rule";

/** How much a sign-in has proved, weakest first. */
export const LEVELS = ["any", "mfa", "passkey"] as const;

const YEAR_IN_MINUTES = 525_600;

const minutes = (min: number) => z.int().min(min).max(YEAR_IN_MINUTES);
const days = (min: number) => z.int().min(min).max(365);
const rateLimit = z.strictObject({ max: z.int().min(1).max(1_000_000), windowMinutes: z.int().min(1).max(1440) });
const asked = z.enum(["Off", "Optional", "Required"]);

/** No setting is ever null, because null means "inherit" in an app's overrides. An empty text means no value. */
const optionalText = (max: number, problemWith: (value: string) => string | undefined) =>
  z
    .string()
    .max(max, { abort: true })
    .superRefine(refusing((value) => value && problemWith(value)));

const link = optionalText(2000, (url) =>
  /^https?:\/\/[^\s\p{Cc}\p{Cs}]+$/u.test(url) && URL.canParse(url) ? undefined : "Enter an http or https URL.",
);
const color = optionalText(100, (value) => (isColor(value) ? undefined : "Write a colour as #1a73e8."));
const picture = (maxBytes: number) =>
  optionalText(2 ** 20, (url) => imageProblem(url, maxBytes)).describe(
    `A base64 data: URL, of up to ${maxBytes / 1024} KB.`,
  );

const rpId = z.strictObject({ domain: hostName, rpId: hostName }).superRefine((entry, context) => {
  const message = rpIdProblem(entry.domain, entry.rpId);
  if (message) context.addIssue({ code: "custom", path: ["rpId"], message });
});

const origin = line(300).refine(
  (url) => url.startsWith("https://") && URL.canParse(url) && new URL(url).origin === url,
  "Write an origin as https://shop.example.com, without a path.",
);

const androidApp = z.strictObject({
  packageName: line().regex(/^[a-z]\w*(\.[a-z]\w*)+$/i, "Write it as com.example.app."),
  fingerprints: listOf(
    line()
      .toUpperCase()
      .regex(/^[\dA-F]{2}(:[\dA-F]{2}){31}$/, "Write the SHA-256 fingerprint as 32 pairs with colons between."),
    10,
  ).min(1),
});

export const settingsSchema = z.strictObject({
  signIn: z.strictObject({
    require: z.enum(LEVELS).describe("What every sign-in must prove. An app can ask for more, never for less."),
    magicLink: z.boolean(),
    emailCode: z.boolean(),
    passwordReset: z.boolean(),
    offerPasskey: z.boolean().describe("Offers one after another kind of sign-in."),
    trustedDeviceDays: days(0).describe("How long a browser may skip the second step after a password; 0 for never."),
    recovery: z
      .enum(["off", "admin_approval", "time_lock"])
      .describe("How someone without their second factor gets back in."),
    recoveryWaitHours: z.int().min(1).max(720),
  }),
  passkeys: z.strictObject({
    rpIds: z
      .array(rpId)
      .max(20)
      .refine(
        (entries) => new Set(entries.map(({ domain }) => domain)).size === entries.length,
        "Name each domain once.",
      ),
    relatedOrigins: listOf(origin, 50),
    appleAppIds: listOf(
      line().regex(/^[A-Z\d]{10}\.[\w.-]+$/, "Write it as the team id, a dot and the bundle id."),
      50,
    ),
    androidApps: z.array(androidApp).max(50),
  }),
  selfRegistration: z.strictObject({
    enabled: z.boolean(),
    posture: z.enum(["JitOnOtp", "ExplicitEndpoint", "InviteCode", "Off"]),
    requireEmailVerification: z.boolean(),
    requireAdminApproval: z.boolean(),
    allowedEmailDomains: listOf(
      z
        .string()
        .overwrite((domain) => domain.trim().replace(/^@/, ""))
        .pipe(hostName),
      1000,
    ).describe("Empty for any."),
    defaultGroups: listOf(line()).describe("By name."),
    termsOfServiceUrl: link,
    privacyPolicyUrl: link,
  }),
  captcha: z.strictObject({
    enabled: z.boolean(),
    siteKey: printable(200).trim(),
    secret: printable(1000).trim().describe("Write-only. Empty to remove it."),
  }),
  registrationFields: z.strictObject({ username: asked, firstName: asked, lastName: asked }),
  nativeGrants: z.strictObject({
    enabled: z.boolean(),
    accessTokenMinutes: z.int().min(1).max(1440),
    refreshTokenDays: days(1),
  }),
  dcr: dcrSettings,
  cimd: cimdSettings,
  branding: z.strictObject({
    name: printable(200).trim().describe("The realm's name, if empty."),
    mailName: printable(200).trim().describe("The name in mail, if it differs."),
    primaryColor: color,
    backgroundColor: color,
    logo: picture(MAX_LOGO_BYTES),
    logoHasName: z.boolean().describe("The name is then not written beside it."),
    favicon: picture(MAX_FAVICON_BYTES),
    customCss: optionalText(MAX_CSS_LENGTH, cssProblem),
  }),
  profile: z.strictObject({
    requireApproval: z.boolean().describe("An admin approves what users change about themselves."),
    allowUserNameChange: z.boolean().describe("Users can change their own user name."),
    nameReservationDays: days(0).describe("How long only an admin can give out a former user name; 0 for not at all."),
  }),
  accountDeletion: z.strictObject({
    graceDays: days(0).describe("From a user's request to the erasure."),
    reminderDays: days(0).describe("How long before the erasure they are reminded; 0 for never."),
    retentionDays: days(0).describe("How long an account that an admin deleted can be restored."),
    autoPurge: z.boolean(),
  }),
  sessions: z.strictObject({
    idleMinutes: minutes(0).describe("Ends a session or refresh chain that is unused for this long; 0 for never."),
    absoluteMinutes: minutes(1).describe("The longest time from a sign-in to the next."),
    refreshWindowMinutes: minutes(1).describe("The longest life of a chain of refresh tokens."),
    reuseRevokes: z.enum(["family", "user"]).describe("What the reuse of a refresh token revokes."),
  }),
  organizations: organizationSettings,
  risk: riskSettings,
  geo: geoSettings,
  audit: z.strictObject({
    retentionMonths: z
      .int()
      .min(1)
      .max(1200)
      .describe("Whole months that are kept before the present one, of events and risk decisions."),
  }),
  actions: z.strictObject({
    allowOverrides: z.boolean().describe("An action may replace the roles and permissions in a token."),
  }),
  offices: z.strictObject({
    trustedNetworks: listOf(addressRange, 500).describe(
      "Addresses and CIDR ranges that are exempt from the per-address limits on sign-ins, mail and sign-ups.",
    ),
  }),
  rateLimits: z.strictObject({
    passwordPerAccount: rateLimit,
    passwordPerAddress: rateLimit,
    secondFactorPerAccount: rateLimit,
    emailCodePerAccount: rateLimit,
    emailCodeVerify: rateLimit,
    magicLink: rateLimit,
    passwordReset: rateLimit,
    emailVerification: rateLimit,
    nativeOtp: rateLimit,
    mailPerRecipient: rateLimit,
    passkey: rateLimit,
    registration: rateLimit,
    registrationPerEmailBurst: rateLimit,
    registrationPerEmail: rateLimit,
    recoveryPerAccount: rateLimit,
    accountPerUser: rateLimit,
    clientSecret: rateLimit,
    clientRegistration: rateLimit,
    documentFetch: rateLimit,
    storedRequest: rateLimit,
    clientProof: rateLimit,
    deviceCode: rateLimit,
    bootstrap: rateLimit,
    invitationPerOrganization: rateLimit,
    upstreamSignIn: rateLimit,
    upstreamFailure: rateLimit,
    connectionTest: rateLimit,
    scimToken: rateLimit,
    authorizePerUser: rateLimit,
    // With a lower limit, no admin could reach the page that raises it again.
    adminPerCaller: rateLimit.refine(({ max, windowMinutes }) => max >= 60 * windowMinutes, {
      path: ["max"],
      message: "Allow at least 60 a minute.",
    }),
  }),
});

/** A realm's settings as they are stored, with `captcha.secret` encrypted. */
export type Settings = z.output<typeof settingsSchema>;
export type Level = (typeof LEVELS)[number];
