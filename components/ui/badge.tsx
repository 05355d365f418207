import type { ReactNode } from "react";
import { TONES, type Tone } from "./tones";

export function Badge({ tone = "neutral", children }: { tone?: Tone; children: ReactNode }) {
  return (
    <span
      className={`inline-block max-w-full max-sm:wrap-anywhere sm:whitespace-nowrap rounded-md px-2 py-0.5 text-xs font-medium tracking-normal ${TONES[tone]}`}
    >
      {children}
    </span>
  );
}

interface BadgesProps {
  labels: string[];
  max?: number;
  total?: number;
}

/** Beyond `max`, the rest of `total` is only counted. */
export function Badges({ labels, max = labels.length, total = labels.length }: BadgesProps) {
  if (!labels.length) return <span className="text-muted">None</span>;
  return (
    <span className="flex flex-wrap items-center gap-1">
      {labels.slice(0, max).map((label) => (
        <Badge key={label}>{label}</Badge>
      ))}
      {total > max && <span className="text-xs text-muted">+{(total - max).toLocaleString("en")}</span>}
    </span>
  );
}

export const ActiveBadge = ({ isActive }: { isActive: boolean }) => (
  <Badge tone={isActive ? "good" : "neutral"}>{isActive ? "Active" : "Disabled"}</Badge>
);
