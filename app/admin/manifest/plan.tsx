import { useRouter } from "next/navigation";
import { useEffect, useState } from "react";
import { Alert } from "@/components/ui/alert";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { CodeBlock } from "@/components/ui/copy";
import { Dialog } from "@/components/ui/dialog";
import { type Answer, type Planned, send } from "./send";

const LOOKS = {
  create: { tone: "good", label: "Create" },
  update: { tone: "warn", label: "Update" },
  delete: { tone: "bad", label: "Delete" },
} as const;

const MAX_NAMED = 10;

const countOf = ({ changes }: Planned) => (changes.length === 1 ? "1 change" : `${changes.length} changes`);

/** Remounted for each file and option, so that the applied input is always the one whose plan is shown. */
export function Plan({ manifest, prune }: { manifest: string; prune: boolean }) {
  const router = useRouter();
  const [answer, setAnswer] = useState<Answer & { isApplied?: boolean }>();
  useEffect(() => {
    if (answer) return;
    const request = new AbortController();
    send("plan", { manifest, prune }, request.signal).then((planned) => request.signal.aborted || setAnswer(planned));
    return () => request.abort();
  }, [manifest, prune, answer]);

  async function apply({ planId }: Planned): Promise<void> {
    const applied = await send("apply", { manifest, prune, planId });
    setAnswer({ ...applied, isApplied: true });
    if ("output" in applied) router.refresh();
  }

  if (!answer) return <p className="text-muted">Working out what would change…</p>;
  if ("output" in answer)
    return answer.isApplied ? <Applied {...answer.output} /> : <Proposal plan={answer.output} onApply={apply} />;
  const { detail, plan } = answer.refusal;
  return (
    <>
      <Alert tone="bad">{detail}</Alert>
      {plan ? (
        <Proposal key={plan.planId} plan={plan} onApply={apply} />
      ) : (
        <Button onClick={() => setAnswer(undefined)} className="justify-self-end">
          Try again
        </Button>
      )}
    </>
  );
}

function Proposal({ plan, onApply }: { plan: Planned; onApply(plan: Planned): Promise<void> }) {
  const [step, setStep] = useState<"reading" | "asking" | "applying">("reading");
  if (!plan.changes.length) return <Alert tone="good">The realm {plan.slug} matches this manifest already.</Alert>;

  const deleted = plan.changes.flatMap(({ action, section, key }) => (action === "delete" ? `${section} ${key}` : []));
  const more = deleted.length > MAX_NAMED ? ` and ${deleted.length - MAX_NAMED} more` : "";
  const consequence = deleted.length
    ? `This deletes ${deleted.slice(0, MAX_NAMED).join(", ")}${more}. Only groups and roles can be restored.`
    : "Nothing is deleted.";
  const close = () => step === "asking" && setStep("reading");
  return (
    <>
      <Changes {...plan} />
      <Button tone="primary" onClick={() => setStep("asking")} className="justify-self-end">
        Apply
      </Button>
      {step !== "reading" && (
        <Dialog title={`Apply ${countOf(plan)} to ${plan.slug}?`} description={consequence} onClose={close}>
          <div className="flex justify-end gap-2">
            <Button disabled={step === "applying"} onClick={close}>
              Cancel
            </Button>
            <Button
              tone={deleted.length ? "destructive" : "primary"}
              disabled={step === "applying"}
              onClick={() => {
                setStep("applying");
                return onApply(plan);
              }}
            >
              Apply
            </Button>
          </div>
        </Dialog>
      )}
    </>
  );
}

const Applied = (applied: Planned) => (
  <>
    <Changes {...applied} />
    <div role="status">
      <Alert tone="good">{`Applied ${countOf(applied)} to ${applied.slug}.`}</Alert>
    </div>
    {applied.inviteUrl && <CodeBlock label="The link for its admin, which works once" text={applied.inviteUrl} />}
  </>
);

const Changes = ({ changes, warnings }: Planned) => (
  <>
    <ul aria-label="Changes" className="divide-y rounded-lg border">
      {changes.map(({ action, section, key, lines }) => (
        <li key={`${action} ${section} ${key}`} className="grid gap-1 px-3 py-2.5 wrap-anywhere">
          <p className="flex flex-wrap items-center gap-x-2">
            <Badge tone={LOOKS[action].tone}>{LOOKS[action].label}</Badge> <span className="text-muted">{section}</span>{" "}
            <span className="font-medium">{key}</span>
          </p>
          {lines.length > 0 && (
            <pre className="whitespace-pre-wrap text-[0.8125rem] text-muted">{lines.join("\n")}</pre>
          )}
        </li>
      ))}
    </ul>
    {warnings.length > 0 && <Alert tone="warn">{warnings.join("\n")}</Alert>}
  </>
);
