import { CLOSABLE_SCOPES } from "@/lib/realms/settings/dynamic-clients";
import type { Spec } from "./spec";

const lifetimes = {
  accessTokenMinutes: { kind: "number", label: "Access token lifetime (minutes)" },
  refreshTokenDays: {
    kind: "number",
    label: "Refresh token lifetime (days)",
    hint: "From its last use. The session limits apply too.",
  },
} satisfies Record<string, Spec>;

export const DCR_SPECS = {
  mode: {
    kind: "choice",
    label: "Who may register a client",
    options: [
      { value: "disabled", label: "Nobody", hint: "Clients that have registered get no more tokens." },
      { value: "open", label: "Anyone", hint: "What most agents need. Makes public clients only." },
      { value: "initial_access_token", label: "Whoever has a token", hint: "Make tokens under Agents." },
      { value: "admin", label: "Admins", hint: "With a token for the admin API." },
    ],
  },
  requireApproval: {
    kind: "tick",
    label: "An admin approves each new client",
    hint: "They wait under Clients. Most agents register anew for each user.",
  },
  ...lifetimes,
  unusedDays: { kind: "number", label: "Delete a client that is unused for (days)" },
  perIpPerHour: { kind: "number", label: "Registrations an hour, per network address" },
  perRealmPerDay: { kind: "number", label: "Registrations a day, in all" },
  reservedNames: {
    kind: "list",
    label: "Reserved names",
    placeholder: "Your brand",
    hint: "A name that contains one, or a look-alike of one, is refused.",
  },
  closedScopes: {
    kind: "ticks",
    label: "Built-in scopes that they may not ask for",
    options: CLOSABLE_SCOPES.map((value) => ({ value, label: value })),
  },
  privateSchemes: {
    kind: "tick",
    label: "Allow an app's own scheme in redirect URIs",
    hint: "Such as cursor://. PKCE is always required.",
  },
} satisfies Record<string, Spec>;

export const CIMD_SPECS = {
  enabled: {
    kind: "tick",
    label: "Accept metadata documents",
    hint: "Gjallar then fetches URLs that strangers choose, from the public internet only.",
  },
  ...lifetimes,
  maxKilobytes: { kind: "number", label: "Largest document (KB)", hint: "Up to 64." },
  allowedDomains: {
    kind: "list",
    label: "Allowed domains",
    placeholder: "claude.ai",
    hint: "With their subdomains. Leave it empty to accept any.",
  },
  blockedDomains: { kind: "list", label: "Blocked domains", hint: "With their subdomains. Their tokens stop working." },
} satisfies Record<string, Spec>;
