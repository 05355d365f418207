import { colord, extend } from "colord";
import a11y from "colord/plugins/a11y";
import mix from "colord/plugins/mix";

extend([a11y, mix]);

/** The contrast ratio that WCAG 2.2 AA requires for text of any size. */
const READABLE = 4.5;

/** The backgrounds of text in components/theme.css, and the colour to mix in for more contrast against them. */
const SCHEMES = {
  light: { surface: "#ffffff", sunken: "#f0f2f5", towards: "#000000" },
  dark: { surface: "#171a22", sunken: "#20242e", towards: "#ffffff" },
};

/** An empty field keeps Gjallar's default. */
export interface Theme {
  primaryColor: string;
  backgroundColor: string;
  customCss: string;
}

export const isColor = (value: string) => /^#([\da-f]{3}){1,2}$/i.test(value);

/** The text colour for a background. Either black or white reaches a contrast of 4.58 against any colour. */
export const inkOn = (color: string) =>
  colord(color).contrast("#ffffff") >= colord(color).contrast("#000000") ? "#ffffff" : "#000000";

/** Buttons keep the exact colour. Text and outlines get the nearest shade of it that can be read. */
function accentTokens(color: string, { surface, sunken, towards }: typeof SCHEMES.light): string {
  const soft = colord(surface).mix(color, 0.12).toHex();
  const shades = Array.from({ length: 51 }, (_, step) =>
    colord(color)
      .mix(towards, step / 50)
      .toHex(),
  );
  const accent = shades.find((shade) =>
    [surface, sunken, soft].every((ground) => colord(shade).contrast(ground) >= READABLE),
  );
  return `--accent:${accent ?? towards};--accent-soft:${soft};--brand:${color};--on-brand:${inkOn(color)}`;
}

/** The brand's style sheet, which end-user pages load after Gjallar's own. The console's preview uses it too. */
export function themeCss({ primaryColor, backgroundColor, customCss }: Theme): string {
  return [
    primaryColor && `:root{${accentTokens(primaryColor, SCHEMES.light)}}`,
    primaryColor && `@media (prefers-color-scheme:dark){:root{${accentTokens(primaryColor, SCHEMES.dark)}}}`,
    backgroundColor &&
      `:root{--backdrop:${backgroundColor};--on-backdrop:${inkOn(backgroundColor)};--logo-plate:transparent}`,
    customCss,
  ]
    .filter(Boolean)
    .join("\n");
}
