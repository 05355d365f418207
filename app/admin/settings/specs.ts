import { MAX_FAVICON_BYTES, MAX_LOGO_BYTES } from "@/lib/platform/brand/image";
import type { Settings } from "@/lib/realms/settings/schema";
import { CIMD_SPECS, DCR_SPECS } from "./dynamic-client-specs";
import type { Spec } from "./spec";

const ASKED = [
  { value: "Off", label: "Not asked" },
  { value: "Optional", label: "Optional" },
  { value: "Required", label: "Required" },
];

/** How each setting is edited: on the realm's tabs, and where an app overrides it. */
export const SPECS = {
  signIn: {
    require: {
      kind: "choice",
      label: "Every sign-in needs",
      hint: "Sessions that fall short no longer count, yours too. Whoever lacks the factor sets it up at their next sign-in.",
      options: [
        { value: "any", label: "One factor", hint: "An authenticator app is still asked of those who have one." },
        { value: "mfa", label: "Two factors", hint: "A passkey, or a code from an authenticator app." },
        { value: "passkey", label: "A passkey", hint: "Nothing that can be phished is enough." },
      ],
    },
    magicLink: { kind: "tick", label: "Sign in with a mailed link" },
    emailCode: { kind: "tick", label: "Sign in with a mailed code" },
    passwordReset: { kind: "tick", label: "Reset a forgotten password by mail" },
    offerPasskey: {
      kind: "tick",
      label: "Offer a passkey after another sign-in",
      hint: "Only on devices that can hold one. Whoever declines is left alone for 30 days.",
    },
    trustedDeviceDays: {
      kind: "number",
      label: "Trust a browser for (days)",
      hint: "If the user ticks the box, it skips the second step after a password; 0 for never.",
    },
    recovery: {
      kind: "choice",
      label: "Without their second factor or a recovery code, users",
      options: [
        { value: "admin_approval", label: "Ask an admin", hint: "The request waits under Approvals." },
        { value: "time_lock", label: "Wait", hint: "The owner is warned by mail, and can stop it." },
        { value: "off", label: "Cannot ask", hint: "An admin can still reset their factors." },
      ],
    },
    recoveryWaitHours: { kind: "number", label: "Waiting time (hours)" },
  },
  passkeys: {
    relatedOrigins: {
      kind: "list",
      label: "Related origins",
      placeholder: "https://shop.example.net",
      hint: "Other sites that may use these passkeys, through the native passkey grant. Served at /.well-known/webauthn.",
    },
    appleAppIds: {
      kind: "list",
      label: "Apple app IDs",
      placeholder: "ABCDE12345.com.example.app",
      hint: "Served at /.well-known/apple-app-site-association.",
    },
  },
  selfRegistration: {
    enabled: {
      kind: "tick",
      label: "Enable self-registration",
      hint: "People can make an account at /register, and in native apps.",
    },
    posture: {
      kind: "choice",
      label: "Posture",
      options: [
        {
          value: "JitOnOtp",
          label: "Sign in or sign up",
          hint: "In native apps, an unknown address gets a code that makes its account.",
        },
        { value: "ExplicitEndpoint", label: "A separate step", hint: "Native apps call the register endpoint first." },
        { value: "InviteCode", label: "Invite only", hint: "It takes an invite code, on the web too." },
        { value: "Off", label: "Off", hint: "Nobody signs up." },
      ],
    },
    requireEmailVerification: {
      kind: "tick",
      label: "Require email verification",
      hint: "No account exists until the link is used. Turn it off only where you trust everyone who can reach the page.",
    },
    requireAdminApproval: { kind: "tick", label: "Require admin approval", hint: "Sign-ups wait under Approvals." },
    allowedEmailDomains: {
      kind: "list",
      label: "Allowed email domains",
      placeholder: "example.com",
      hint: "Leave it empty to accept any. Subdomains are not included.",
    },
    defaultGroups: {
      kind: "groups",
      label: "Default groups",
      hint: "Everyone who signs up joins these, and gets their roles.",
    },
    termsOfServiceUrl: {
      kind: "text",
      label: "Terms of service URL",
      placeholder: "https://example.com/terms",
      hint: "Adds a box that must be ticked.",
    },
    privacyPolicyUrl: { kind: "text", label: "Privacy policy URL", placeholder: "https://example.com/privacy" },
  },
  captcha: {
    enabled: {
      kind: "tick",
      label: "Enable Cloudflare Turnstile",
      hint: "Without keys, here or in the environment, every sign-up on the web is turned away.",
    },
    siteKey: { kind: "text", label: "Site key" },
  },
  registrationFields: {
    username: {
      kind: "select",
      label: "User name",
      options: ASKED,
      hint: "Without one, the email address is the user name.",
    },
    firstName: { kind: "select", label: "First name", options: ASKED },
    lastName: { kind: "select", label: "Last name", options: ASKED },
  },
  nativeGrants: {
    enabled: {
      kind: "tick",
      label: "Enable native grants",
      hint: "Each client must also be allowed them, on its own page.",
    },
    accessTokenMinutes: { kind: "number", label: "Access token lifetime (minutes)" },
    refreshTokenDays: {
      kind: "number",
      label: "Refresh token lifetime (days)",
      hint: "From the sign-in. The session limits apply too.",
    },
  },
  dcr: DCR_SPECS,
  cimd: CIMD_SPECS,
  branding: {
    name: { kind: "text", label: "Product name", hint: "Leave it empty to use the realm's name." },
    mailName: { kind: "text", label: "Name in mail", hint: "Only if it differs." },
    primaryColor: {
      kind: "color",
      label: "Primary colour",
      hint: "Buttons get exactly this. Links get the nearest shade that can be read.",
    },
    backgroundColor: { kind: "color", label: "Background colour" },
    logo: {
      kind: "image",
      label: "Logo",
      maxBytes: MAX_LOGO_BYTES,
      hint: "Many mail apps do not show SVG.",
    },
    logoHasName: { kind: "tick", label: "The logo already shows the name" },
    favicon: { kind: "image", label: "Favicon", maxBytes: MAX_FAVICON_BYTES },
    customCss: {
      kind: "css",
      label: "Custom CSS",
      hint: "Select .brand, .card and .primary. Pictures and fonts must be data: URLs.",
    },
  },
  audit: {
    retentionMonths: {
      kind: "number",
      label: "Keep events for (months)",
      hint: "Older months are dropped for good, with their risk decisions, by the next daily job.",
    },
  },
  actions: {
    allowOverrides: {
      kind: "tick",
      label: "Actions may replace roles and permissions",
      hint: "Otherwise that part of an answer is ignored, and the audit log says so.",
    },
  },
  profile: {
    requireApproval: {
      kind: "tick",
      label: "Admins approve profile changes",
      hint: "For names and the email address. Requests wait under Approvals.",
    },
    allowUserNameChange: {
      kind: "tick",
      label: "Users can change their user name",
      hint: "Leave this off if an app knows people by preferred_username: a user could take the name of someone who has yet to join.",
    },
    nameReservationDays: {
      kind: "number",
      label: "Reserve former user names (days)",
      hint: "After a rename or a deletion, only an admin can give the name to someone else. 0 frees it at once.",
    },
  },
  accountDeletion: {
    graceDays: {
      kind: "number",
      label: "Grace period (days)",
      hint: "From a user's own request to the erasure. Until then they can sign in and cancel.",
    },
    reminderDays: {
      kind: "number",
      label: "Reminder lead (days)",
      hint: "How long before the erasure they are reminded; 0 for never.",
    },
    retentionDays: {
      kind: "number",
      label: "Admin retention (days)",
      hint: "How long a user whom an admin deleted stays in the recycle bin.",
    },
    autoPurge: { kind: "tick", label: "Auto-purge", hint: "Without it, only admins empty the recycle bin." },
  },
  organizations: {
    createOnSignUp: {
      kind: "tick",
      label: "Signing up creates an organization",
      hint: "The new user is its owner, and can invite others.",
    },
    multipleRoles: {
      kind: "tick",
      label: "Several roles for each member",
      hint: "The roles claim becomes a list, so apps that read it as text must follow.",
    },
    permissions: {
      kind: "list",
      label: "Your own permissions",
      placeholder: "invoices:approve",
      hint: "For organization roles, besides the built-in ones.",
    },
  },
  sessions: {
    absoluteMinutes: {
      kind: "number",
      label: "Longest session (minutes)",
      hint: "After this long, users sign in again, however active they are.",
    },
    idleMinutes: {
      kind: "number",
      label: "Idle limit (minutes)",
      hint: "Ends a session or refresh token that goes unused for this long; 0 for never.",
    },
    refreshWindowMinutes: {
      kind: "number",
      label: "Refresh window (minutes)",
      hint: "How long an app can go on refreshing before it must ask again.",
    },
    reuseRevokes: {
      kind: "choice",
      label: "When a spent refresh token comes back, revoke",
      options: [
        { value: "family", label: "That app's tokens", hint: "The default. Ends the one sign-in." },
        { value: "user", label: "Everything of the user's", hint: "Signs them out of every app." },
      ],
    },
  },
} satisfies { [Section in keyof Settings]?: { [Field in keyof Settings[Section]]?: Spec } };

export type SpecSection = keyof typeof SPECS;
