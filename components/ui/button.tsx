import type { ComponentProps } from "react";

const TONES = {
  primary: "primary border border-accent bg-brand text-on-brand shadow-xs hover:shadow-md",
  plain: "border bg-surface shadow-xs hover:bg-sunken",
  quiet: "text-muted hover:bg-sunken hover:text-ink",
  danger: "border bg-surface text-bad shadow-xs hover:bg-bad-soft",
  destructive: "bg-bad text-on-accent shadow-xs hover:opacity-90",
};

const SIZES = { icon: "size-8", normal: "h-9 px-3.5", large: "h-10 px-4" };

export interface ButtonLook {
  tone?: keyof typeof TONES;
  size?: keyof typeof SIZES;
}

/** For links that look like buttons. */
export const buttonClass = ({ tone = "plain", size = "normal" }: ButtonLook = {}) =>
  `inline-flex shrink-0 cursor-pointer items-center justify-center gap-2 whitespace-nowrap rounded-lg font-medium transition-colors disabled:pointer-events-none disabled:opacity-50 ${TONES[tone]} ${SIZES[size]}`;

export const linkClass = "font-medium text-accent underline-offset-2 hover:underline";

export function Button({
  tone,
  size,
  className = "",
  type = "button",
  ...props
}: ButtonLook & ComponentProps<"button">) {
  return <button type={type} className={`${buttonClass({ tone, size })} ${className}`} {...props} />;
}
