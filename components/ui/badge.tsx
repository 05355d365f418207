import type { ReactNode } from "react";
import { TONES, type Tone } from "./tones";

export function Badge({ tone = "neutral", children }: { tone?: Tone; children: ReactNode }) {
  return (
    <span
      className={`inline-block whitespace-nowrap rounded-md px-2 py-0.5 text-xs font-medium tracking-normal ${TONES[tone]}`}
    >
      {children}
    </span>
  );
}

export function Badges({ labels }: { labels: string[] }) {
  if (!labels.length) return <span className="text-muted">None</span>;
  return (
    <span className="flex flex-wrap gap-1">
      {labels.map((label) => (
        <Badge key={label}>{label}</Badge>
      ))}
    </span>
  );
}

export const ActiveBadge = ({ isActive }: { isActive: boolean }) => (
  <Badge tone={isActive ? "good" : "neutral"}>{isActive ? "Active" : "Disabled"}</Badge>
);
