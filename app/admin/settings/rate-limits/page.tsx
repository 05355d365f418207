import { TextField } from "@/components/form/fields";
import { ListField } from "@/components/form/list-field";
import { Panel } from "@/components/ui/panel";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import type { Settings } from "@/lib/realms/settings/schema";
import { query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { SettingsForm } from "../settings-form";

export const metadata = { title: "Rate limits" };

type Name = keyof Settings["rateLimits"];

const PANELS = {
  Guesses: "Only wrong answers count.",
  "Mail and sign-up": "Limits per email address are silent: the answer stays the same, and no mail goes out.",
  Requests: "Counted across all nodes.",
};

const LIMITS: Record<Name, [keyof typeof PANELS, string]> = {
  passwordPerAccount: ["Guesses", "Passwords, per account or known device"],
  passwordPerAddress: ["Guesses", "Passwords, per network address"],
  secondFactorPerAccount: ["Guesses", "Authenticator and recovery codes, per account"],
  emailCodePerAccount: ["Guesses", "Mailed codes, per email address"],
  emailCodeVerify: ["Guesses", "Mailed codes, per network address"],
  clientSecret: ["Guesses", "Client secrets, per client and network address"],
  deviceCode: ["Guesses", "Device codes, per user and per network address"],
  bootstrap: ["Guesses", "Admin and other links, per network address"],
  upstreamFailure: ["Guesses", "Answers of login providers, per network address"],
  scimToken: ["Guesses", "SCIM tokens, per network address"],
  invitationPerOrganization: ["Mail and sign-up", "Invitations from the portal, per organization"],
  magicLink: ["Mail and sign-up", "Sign-in links and codes, per network address"],
  nativeOtp: ["Mail and sign-up", "Codes for native apps, per network address"],
  passwordReset: ["Mail and sign-up", "Password resets, per network address"],
  emailVerification: ["Mail and sign-up", "Verification mails, per network address"],
  mailPerRecipient: ["Mail and sign-up", "Mails of one kind, per email address"],
  registration: ["Mail and sign-up", "Sign-ups, per network address"],
  registrationPerEmailBurst: ["Mail and sign-up", "Sign-ups in a row, per email address"],
  registrationPerEmail: ["Mail and sign-up", "Sign-ups, per email address"],
  passkey: ["Requests", "Native and failed passkey ceremonies, per network address"],
  recoveryPerAccount: ["Requests", "Recovery requests, per account"],
  accountPerUser: ["Requests", "Changes on the account page, per user"],
  authorizePerUser: ["Requests", "Authorization requests, per user"],
  clientRegistration: ["Requests", "Requests to the client registration endpoint, per network address"],
  documentFetch: ["Requests", "Fetches of metadata documents, per network address"],
  storedRequest: ["Requests", "Device requests and public and dynamic clients' pushed requests, per network address"],
  clientProof: ["Requests", "Assertions and DPoP proofs of public and dynamic clients, per network address"],
  upstreamSignIn: ["Requests", "Sign-ins through login providers, per network address"],
  connectionTest: ["Requests", "Connection tests, metadata imports and domain checks, per organization"],
  adminPerCaller: ["Requests", "Console, portal, admin API and SCIM requests, per caller"],
};

export default async function RateLimitSettings() {
  const { rateLimits, offices } = await query("getSettings");
  const { peer } = await currentRequest();
  return (
    <SettingsForm settings={{ rateLimits, offices }}>
      <Panel
        title="Offices"
        about="Many people may share one address. Its limits on sign-ins, mail and sign-ups grow with each user who has signed in from it in the last 30 days."
      >
        <ListField
          name="offices.trustedNetworks"
          label="Trusted networks"
          hint={`These have no such limits. The limits per account still hold. Your own address is ${peer.ip}.`}
          placeholder="203.0.113.0/24"
          initial={offices.trustedNetworks}
        />
      </Panel>
      {Object.entries(PANELS).map(([title, about]) => (
        <Panel key={title} title={title} about={about}>
          {(Object.keys(LIMITS) as Name[])
            .filter((name) => LIMITS[name][0] === title)
            .map((name) => (
              <Limit key={name} name={name} limit={rateLimits[name]} />
            ))}
        </Panel>
      ))}
    </SettingsForm>
  );
}

function Limit({ name, limit }: { name: Name; limit: Settings["rateLimits"][Name] }) {
  const { max, windowMinutes } = DEFAULT_SETTINGS.rateLimits[name];
  return (
    <fieldset
      aria-labelledby={name}
      className="grid min-w-0 grid-cols-2 items-center gap-x-3 gap-y-1 sm:grid-cols-[1fr_7rem_7rem] [&_label]:text-xs [&_label]:font-normal [&_label]:text-muted"
    >
      <p className="col-span-2 sm:col-span-1">
        <span id={name} className="block font-medium">
          {LIMITS[name][1]}
        </span>
        <span className="text-[0.8125rem] text-muted">
          Default {max.toLocaleString("en")} in {windowMinutes.toLocaleString("en")} min.
        </span>
      </p>
      <TextField name={`rateLimits.${name}.max`} label="At most" type="number" initial={limit.max} />
      <TextField
        name={`rateLimits.${name}.windowMinutes`}
        label="Within minutes"
        type="number"
        initial={limit.windowMinutes}
      />
    </fieldset>
  );
}
