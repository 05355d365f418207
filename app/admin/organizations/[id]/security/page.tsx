import { forbidden } from "next/navigation";
import { COUNTRIES } from "@/app/admin/risk/countries";
import { CheckboxField, ChoiceField, TextField } from "@/components/form/fields";
import { ListField } from "@/components/form/list-field";
import { OperationForm } from "@/components/form/operation-form";
import { PickerField } from "@/components/form/picker-field";
import { Panel } from "@/components/ui/panel";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { OrganizationPage, organizationContext } from "../organization-page";

export const metadata = { title: "Organization security" };

const LIMITS = {
  idleMinutes: "Idle limit (minutes)",
  absoluteMinutes: "Longest session (minutes)",
  refreshWindowMinutes: "Refresh window (minutes)",
} as const;

export default async function SecurityPage(props: DetailProps) {
  const { realm, peer } = await currentRequest();
  const context = await organizationContext(props);
  const policy = (await query("getOrganization", { id: context.id })).policy ?? forbidden();
  return (
    <OrganizationPage context={context}>
      <OperationForm
        operation="updateOrganization"
        shown={fieldVersions({ policy })}
        fixed={{ id: context.id }}
        submit="Save policy"
        done="Policy saved"
        isLocked={context.portal?.can("security:manage") === false}
      >
        <Panel
          title="Sign-in"
          about="Checked whenever an app acts for the organization, and at each refresh. The strictest rule wins."
        >
          <ChoiceField
            name="policy.require"
            label="Members need"
            initial={policy.require}
            options={[
              { value: "any", label: "Nothing more", hint: "What everyone needs here." },
              { value: "mfa", label: "Two factors", hint: "A passkey, or an authenticator app." },
              { value: "passkey", label: "A passkey", hint: "Resists phishing." },
            ]}
          />
          <CheckboxField
            name="policy.requireSso"
            label="Require single sign-on"
            initial={policy.requireSso}
            hint="Members whose address is at none of the verified domains are then shut out. "
          />
        </Panel>
        <Panel title="Sessions" about="0 keeps the general limit. A day has 1,440 minutes.">
          {(Object.keys(LIMITS) as (keyof typeof LIMITS)[]).map((name) => (
            <TextField
              key={name}
              name={`policy.${name}`}
              label={LIMITS[name]}
              type="number"
              initial={policy[name]}
              hint={`The general limit is ${realm.settings.sessions[name] ? realm.settings.sessions[name].toLocaleString("en") : "none"}.`}
            />
          ))}
        </Panel>
        <Panel title="Places" about="Tokens from anywhere else are revoked at their next refresh.">
          <ListField
            name="policy.allowedNetworks"
            label="Allowed networks"
            initial={policy.allowedNetworks}
            placeholder="203.0.113.0/24"
            hint={`Leave it empty to allow any. You are at ${peer.ip}.`}
          />
          <PickerField
            name="policy.blockedCountries"
            label="Blocked countries"
            options={COUNTRIES}
            initial={policy.blockedCountries}
          />
        </Panel>
      </OperationForm>
    </OrganizationPage>
  );
}
