// A native app's magic link, opened where the app is not: it then signs in the browser.
export { default, generateMetadata } from "../welcome/page";
