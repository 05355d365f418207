"use client";

import { type ReactNode, useEffect, useRef, useState } from "react";
import { readForm } from "@/components/form/read-form";
import { Alert } from "@/components/ui/alert";
import { cardClass } from "@/components/ui/panel";
import { cssProblem } from "@/lib/platform/brand/custom-css";
import { isColor } from "@/lib/platform/brand/theme";
import type { Settings } from "@/lib/realms/settings/schema";
import { MailPreview, PagePreview } from "./previews";

type Branding = Settings["branding"];

const VIEWS = ["Light", "Dark", "Mail"] as const;

interface Props {
  /** What the names of the form's fields start with. */
  prefix: string;
  /** The values of the fields that the form inherits from the realm. */
  inherited: Partial<Branding>;
  realmName: string;
  children: ReactNode;
}

/** The brand's fields, beside a preview that follows them as they are typed. */
export function BrandEditor({ prefix, inherited, realmName, children }: Props) {
  const fields = useRef<HTMLDivElement>(null);
  const [typed, setTyped] = useState(new Map<string, unknown>());
  const [view, setView] = useState<(typeof VIEWS)[number]>("Light");

  useEffect(() => {
    const form = fields.current?.closest("form");
    if (!form || !fields.current) return;
    const read = () => setTyped(readForm(form));
    // Pictures and overrides change hidden inputs, which send no event.
    const observer = new MutationObserver(read);
    observer.observe(fields.current, { subtree: true, childList: true, attributeFilter: ["value"] });
    // Read after React's own handler: an earlier render would put the old text back into a controlled input.
    const later = () => setTimeout(read);
    form.addEventListener("input", later);
    read();
    return () => {
      observer.disconnect();
      form.removeEventListener("input", later);
    };
  }, []);

  const get = (field: keyof Branding) => String(typed.get(`${prefix}.${field}`) ?? inherited[field] ?? "");
  const colorIn = (field: keyof Branding) => (isColor(get(field)) ? get(field) : "");
  const problem = cssProblem(get("customCss"));
  const look = {
    primaryColor: colorIn("primaryColor"),
    backgroundColor: colorIn("backgroundColor"),
    customCss: problem ? "" : get("customCss"),
  };
  const [name, logo] = [get("name") || realmName, get("logo") || undefined];
  const hidesName = logo !== undefined && get("logoHasName") === "true";

  return (
    <div className="grid grid-cols-1 items-start gap-5 xl:grid-cols-2">
      <div ref={fields} className={`${cardClass} grid grid-cols-1 gap-5 p-5 sm:p-6`}>
        {children}
      </div>
      <section aria-label="Preview" className={`${cardClass} overflow-hidden xl:sticky xl:top-6`}>
        <div className="flex items-center gap-1 border-b py-2 pr-2 pl-5">
          <h2 className="mr-auto font-semibold">Preview</h2>
          {VIEWS.map((name) => (
            <button
              key={name}
              type="button"
              aria-pressed={name === view}
              onClick={() => setView(name)}
              className="h-8 cursor-pointer rounded-lg px-3 font-medium text-muted aria-pressed:bg-accent-soft aria-pressed:text-accent"
            >
              {name}
            </button>
          ))}
        </div>
        {problem && (
          <div className="p-3">
            <Alert tone="warn">The CSS is left out. {problem}</Alert>
          </div>
        )}
        {view === "Mail" ? (
          <MailPreview brand={{ ...look, name: get("mailName") || name, logoUrl: logo, hidesName }} />
        ) : (
          <PagePreview look={look} brand={{ name, logo, hidesName }} scheme={view === "Dark" ? "dark" : "light"} />
        )}
      </section>
    </div>
  );
}
