import { Page } from "@/components/console/page";
import { ChoiceField, TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { FieldGroup } from "@/components/ui/field";
import { Panel } from "@/components/ui/panel";
import { DEFAULT_SETTINGS, type Settings } from "@/lib/realms/settings";
import { query } from "@/lib/server/next/console";

export const metadata = { title: "Settings" };

const LIFETIMES = [
  {
    name: "absoluteMinutes",
    label: "Longest session (minutes)",
    hint: "After this long, users sign in again, however active they are.",
  },
  {
    name: "idleMinutes",
    label: "Idle limit (minutes)",
    hint: "Ends a session or refresh token that goes unused for this long; 0 for never.",
  },
  {
    name: "refreshWindowMinutes",
    label: "Refresh window (minutes)",
    hint: "How long an app can go on refreshing before it must ask again.",
  },
] as const;

const ON_REUSE = [
  { value: "family", label: "That app's tokens", hint: "The default. Ends the one sign-in." },
  { value: "user", label: "Everything of the user's", hint: "Signs them out of every app." },
];

const RATE_LIMITS: Record<keyof Settings["rateLimits"], string> = {
  passwordPerAccount: "Wrong passwords, per account or known device",
  passwordPerAddress: "Wrong passwords, per network address",
  clientSecret: "Wrong client secrets, per client and network address",
  bootstrap: "Wrong admin links, per network address",
  authorizePerUser: "Authorization requests, per user",
  adminPerCaller: "Console and admin API requests, per caller",
};

export default async function SettingsPage() {
  const { sessions, rateLimits } = await query("getSettings");
  return (
    <Page title="Settings" about="They apply at once, also to the sessions that exist.">
      <OperationForm operation="updateSettings" submit="Save settings" done="Settings saved">
        <Panel title="Sessions" about="The strictest limit wins. A day has 1,440 minutes.">
          {LIFETIMES.map(({ name, label, hint }) => (
            <TextField
              key={name}
              name={`sessions.${name}`}
              label={label}
              type="number"
              initial={sessions[name]}
              hint={`${hint} Default ${DEFAULT_SETTINGS.sessions[name]}.`}
            />
          ))}
          <ChoiceField
            name="sessions.reuseRevokes"
            label="When a spent refresh token comes back, revoke"
            options={ON_REUSE}
            initial={sessions.reuseRevokes}
          />
        </Panel>
        <Panel title="Rate limits" about="Counted across all nodes.">
          {(Object.keys(RATE_LIMITS) as (keyof typeof RATE_LIMITS)[]).map((name) => {
            const { max, windowMinutes } = DEFAULT_SETTINGS.rateLimits[name];
            return (
              <FieldGroup key={name} label={RATE_LIMITS[name]} hint={`Default ${max} in ${windowMinutes} min.`}>
                <div className="grid grid-cols-2 gap-5 text-muted [&_input]:text-ink [&_label]:font-normal">
                  <TextField
                    name={`rateLimits.${name}.max`}
                    label="At most"
                    type="number"
                    initial={rateLimits[name].max}
                  />
                  <TextField
                    name={`rateLimits.${name}.windowMinutes`}
                    label="Within minutes"
                    type="number"
                    initial={rateLimits[name].windowMinutes}
                  />
                </div>
              </FieldGroup>
            );
          })}
        </Panel>
      </OperationForm>
    </Page>
  );
}
