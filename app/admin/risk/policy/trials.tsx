"use client";

import { useEffect, useRef, useState } from "react";
import { useAllowed } from "@/components/console/console-context";
import { ProblemAlert } from "@/components/console/problem-alert";
import { useQuery } from "@/components/console/use-query";
import type { Option } from "@/components/form/fields";
import { readForm, toInput } from "@/components/form/read-form";
import { Alert } from "@/components/ui/alert";
import { linkClass } from "@/components/ui/button";
import { Field, inputClass } from "@/components/ui/field";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { nameOfSignal, SIGNAL_WORDS, Verdict } from "../verdict";

const PAUSE_MS = 100;

/** Simulates the policy with the surrounding form's current values, saved or not. */
export function Trials({ countries }: { countries: Option[] }) {
  const anchor = useRef<HTMLDivElement>(null);
  const [draft, setDraft] = useState<object>();
  useEffect(() => {
    const form = anchor.current?.closest("form");
    if (!form) return;
    // Read the form after React has written the hidden fields.
    const read = () => setTimeout(() => setDraft(toInput(readForm(form))), PAUSE_MS);
    read();
    for (const name of ["input", "click"]) form.addEventListener(name, read);
    return () => {
      for (const name of ["input", "click"]) form.removeEventListener(name, read);
    };
  }, []);
  return (
    <div ref={anchor} className="grid grid-cols-1 gap-5">
      <Tester draft={draft} countries={countries} />
      {useAllowed()("replayRiskPolicy") && <Replay draft={draft} />}
    </div>
  );
}

function Tester({ draft, countries }: { draft?: object; countries: Option[] }) {
  const [signals, setSignals] = useState<string[]>([]);
  const [country, setCountry] = useState("");
  const { output, problem } = useQuery("testRiskPolicy", draft && { ...draft, signals, country: country || undefined });
  return (
    <Panel title="Test policy" about="Make up a sign-in, and see what the policy above makes of it.">
      <div className="flex flex-wrap gap-2">
        {Object.keys(SIGNAL_WORDS)
          .filter((name) => name !== "country_in_policy_alert")
          .map((name) => (
            <button
              key={name}
              type="button"
              aria-pressed={signals.includes(name)}
              onClick={() =>
                setSignals(signals.includes(name) ? signals.filter((other) => other !== name) : [...signals, name])
              }
              className="h-8 rounded-full border px-3 font-medium text-muted aria-pressed:border-accent aria-pressed:bg-accent-soft aria-pressed:text-accent"
            >
              {nameOfSignal(name)}
            </button>
          ))}
      </div>
      <Field label="Coming from">
        {(control) => (
          <select
            value={country}
            onChange={({ target }) => setCountry(target.value)}
            className={inputClass}
            {...control}
          >
            {[{ value: "", label: "No known country" }, ...countries].map(({ value, label }) => (
              <option key={value} value={value}>
                {label}
              </option>
            ))}
          </select>
        )}
      </Field>
      {problem && <Alert tone="warn">{problem.detail}</Alert>}
      {output && (
        <p aria-live="polite">
          <Verdict of={output.decision} /> <strong>Score {output.score}.</strong>{" "}
          {Object.entries(output.points)
            .map(([name, points]) => `${nameOfSignal(name)} +${points}`)
            .join(", ")}
        </p>
      )}
    </Panel>
  );
}

function Replay({ draft }: { draft?: object }) {
  const { output, problem, retry } = useQuery("replayRiskPolicy", draft);
  const changed = output?.changes.reduce((sum, { count }) => sum + count, 0);
  return (
    <Panel
      title="The last 30 days"
      about="What the policy above would have changed. A sign-in is judged by the signals that it had then."
    >
      {problem && !problem.errors && <ProblemAlert problem={problem} onRetry={retry} />}
      {output && (
        <p aria-live="polite" className="font-medium">
          {changed?.toLocaleString("en")} of {output.total.toLocaleString("en")} sign-ins would have gone differently.
        </p>
      )}
      {output && output.examples.length > 0 && (
        <ul className="divide-y">
          {output.examples.map(({ id, from, to, count, fired, country }) => (
            <li key={id} className="flex flex-wrap items-center gap-2 py-2 first:pt-0 last:pb-0">
              <span className="tabular-nums">{count.toLocaleString("en")} ×</span>
              <Verdict of={from} /> → <Verdict of={to} />
              <Link href={`/admin/risk/decisions/${id}`} target="_blank" className={linkClass}>
                {[...fired.map(nameOfSignal), country].filter(Boolean).join(", ") || "No signal"}
              </Link>
            </li>
          ))}
        </ul>
      )}
    </Panel>
  );
}
