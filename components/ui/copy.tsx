"use client";

import { Check, Copy } from "lucide-react";
import { useState } from "react";
import { Button } from "./button";

function CopyButton({ label, text }: { label: string; text: string }) {
  const [isCopied, setCopied] = useState(false);
  async function copy() {
    // Browsers offer the clipboard only on HTTPS and localhost.
    if (!navigator.clipboard) return void window.prompt(`Copy the ${label}:`, text);
    await navigator.clipboard.writeText(text);
    setCopied(true);
    setTimeout(() => setCopied(false), 1500);
  }
  return (
    <Button tone="quiet" size="icon" onClick={copy} aria-label={isCopied ? "Copied" : `Copy ${label}`}>
      {isCopied ? <Check className="text-good" /> : <Copy />}
    </Button>
  );
}

export function Copyable({ label, text }: { label: string; text: string }) {
  return (
    <span className="-my-1.5 flex items-center justify-between gap-2">
      <code className="min-w-0 text-[0.8125rem] wrap-anywhere">{text}</code>
      <CopyButton label={label} text={text} />
    </span>
  );
}

export function CodeBlock({ label, text }: { label: string; text: string }) {
  return (
    <figure className="rounded-lg border bg-canvas">
      <figcaption className="flex items-center justify-between border-b py-1 pr-1 pl-3.5 text-muted">
        {label}
        <CopyButton label={label} text={text} />
      </figcaption>
      <pre className="whitespace-pre-wrap p-3.5 text-[0.8125rem] leading-6 wrap-anywhere">{text}</pre>
    </figure>
  );
}
