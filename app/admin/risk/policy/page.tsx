import { CheckboxField, ChoiceField, SelectField, TextField } from "@/components/form/fields";
import { PickerField } from "@/components/form/picker-field";
import { Panel } from "@/components/ui/panel";
import { DEFAULT_WEIGHTS } from "@/lib/realms/settings/risk";
import { query } from "@/lib/server/next/console";
import { SettingsForm } from "../../settings/settings-form";
import { COUNTRIES } from "../countries";
import { RiskFrame } from "../frame";
import { SignalFields } from "./signal-fields";
import { Trials } from "./trials";

export const metadata = { title: "Risk policy" };

const MODES = [
  { value: "off", label: "Nothing special" },
  { value: "alert", label: "More points (flagged country)" },
  { value: "block", label: "A refusal, unless there is a travel grant" },
];

const RULES = [
  { value: "deny", label: "Rule out these countries" },
  { value: "allow", label: "Rule out all others" },
];

export default async function RiskPolicyPage() {
  const { risk, geo } = await query("getSettings");
  const sources = await query("getRiskSources");
  const database = sources.countries === "bundled" ? "the bundled database, which is rough" : "the operator's database";
  return (
    <RiskFrame>
      <SettingsForm settings={{ risk, geo }}>
        <Panel title="Thresholds" about="A score is the sum of the signals that fire, up to 100. Use 101 for never.">
          <div className="grid gap-5 sm:grid-cols-2">
            <TextField
              name="risk.stepUpAt"
              label="Step up from"
              type="number"
              initial={risk.stepUpAt}
              hint="A second factor, or else a mailed code. Default 50."
            />
            <TextField name="risk.blockAt" label="Block from" type="number" initial={risk.blockAt} hint="Default 90." />
          </div>
        </Panel>
        <Panel
          title="Signals"
          about="One that is off, or weighs 0, is still recorded. One without a source never fires."
        >
          <SignalFields
            sources={sources.signals}
            weights={{ ...DEFAULT_WEIGHTS, ...risk.weights }}
            initiallyOff={risk.disabledSignals}
          />
          <TextField
            name="risk.staleDays"
            label="A session is stale after (days)"
            type="number"
            initial={risk.staleDays}
          />
        </Panel>
        <Panel title="Countries" about={`Looked up on this server, in ${database}.`}>
          <ChoiceField name="geo.rule" label="Rule" options={RULES} initial={geo.rule} />
          <PickerField name="geo.countries" label="Countries" options={COUNTRIES} initial={geo.countries} />
          <CheckboxField
            name="geo.rulesOutUnknown"
            label="Rule out addresses without a country"
            hint="Private networks are among them."
            initial={geo.rulesOutUnknown}
          />
          <SelectField name="geo.mode" label="A sign-in that is ruled out gets" options={MODES} initial={geo.mode} />
        </Panel>
        <Trials countries={COUNTRIES} />
      </SettingsForm>
    </RiskFrame>
  );
}
