import { Alert } from "@/components/ui/alert";
import { Button } from "@/components/ui/button";
import type { Refusal } from "@/lib/server/next/perform-action";

interface Props {
  problem: Refusal;
  /** By the field's name. */
  labels: Map<string, string>;
  onDiscard(): void;
  onReplace(): void;
}

/** Shows what someone else has made of the edited fields. Only these buttons settle it: saving again does not. */
export function Conflict({ problem, labels, onDiscard, onReplace }: Props) {
  const lines = (problem.errors ?? []).map(({ field, message }) => `• ${labels.get(field) ?? field}: ${message}`);
  return (
    <Alert tone="bad">
      <p className="wrap-anywhere">{[problem.detail, ...lines].join("\n")}</p>
      <div className="mt-3 flex flex-wrap gap-2 text-ink">
        <Button onClick={onDiscard}>Discard my edits</Button>
        <Button onClick={onReplace}>Replace their change</Button>
      </div>
    </Alert>
  );
}
