"use client";

import { KeyRound } from "lucide-react";
import { useLayoutEffect, useState } from "react";
import { createPortal } from "react-dom";
import { Card, Frame } from "@/components/signin/frame";
import { Button, linkClass } from "@/components/ui/button";
import { InputField } from "@/components/ui/field";
import { useHydrated } from "@/components/ui/use-hydrated";
import { translator } from "@/lib/i18n/translator";
import { type Theme, themeCss } from "@/lib/platform/brand/theme";
import { type MailBrand, render } from "@/lib/platform/mail/message";

const t = translator("en");
const frameClass = "block h-140 w-full";

const darkRules = new WeakSet<object>();

/** No browser lets a page choose a frame's `prefers-color-scheme` reliably, so the rules that ask for it are switched. */
function forceScheme({ styleSheets, documentElement }: Document, scheme: "light" | "dark"): void {
  documentElement.style.colorScheme = scheme;
  for (const rule of [...styleSheets].flatMap(({ cssRules }) => [...cssRules] as Partial<CSSMediaRule>[])) {
    if (/prefers-color-scheme:\s*dark/.test(rule.media?.mediaText ?? "")) darkRules.add(rule);
    if (rule.media && darkRules.has(rule)) rule.media.mediaText = scheme === "dark" ? "all" : "not all";
  }
}

interface PagePreviewProps {
  look: Theme;
  brand: { name: string; logo?: string; hidesName: boolean };
  scheme: "light" | "dark";
}

/** Renders the real components and style sheet in an iframe, so that custom CSS cannot reach the console. */
export function PagePreview({ look, brand, scheme }: PagePreviewProps) {
  const [body, setBody] = useState<HTMLElement>();
  // Runs after every render, since new CSS brings new rules.
  useLayoutEffect(() => {
    if (body) forceScheme(body.ownerDocument, scheme);
  });
  if (!useHydrated()) return <div className={frameClass} />;
  const sheets = [...document.querySelectorAll("head link[rel=stylesheet]")].map((link) => link.outerHTML).join("");
  return (
    <>
      <iframe
        title="The sign-in page"
        srcDoc={`<!doctype html><html lang="en"><head><title>Preview</title>${sheets}</head><body></body></html>`}
        onLoad={({ currentTarget }) => setBody(currentTarget.contentDocument?.body)}
        className={frameClass}
      />
      {body &&
        createPortal(
          <div inert>
            <style>{themeCss(look)}</style>
            <Frame {...brand}>
              <Card title={t("login.title")}>
                <Button size="large">
                  <KeyRound />
                  {t("verify.passkey")}
                </Button>
                <InputField label={t("login.userName")} />
                <InputField label={t("login.password")} />
                <Button tone="primary" size="large">
                  {t("login.submit")}
                </Button>
                <span className={`${linkClass} text-center`}>{t("login.forgot")}</span>
              </Card>
            </Frame>
          </div>,
          body,
        )}
    </>
  );
}

export function MailPreview({ brand }: { brand: MailBrand }) {
  const part = (name: "subject" | "body" | "action" | "footnote") =>
    t(`templates.magicLink.${name}`, { realm: brand.name, minutes: 15 });
  const mail = {
    to: "",
    locale: "en",
    brand,
    subject: part("subject"),
    body: part("body"),
    action: { label: part("action"), url: "about:srcdoc#" },
    footnote: part("footnote"),
  } as const;
  return <iframe title="A mail" srcDoc={render(mail).html} className={frameClass} />;
}
