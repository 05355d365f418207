import { countryName, isCountry } from "@/lib/realms/settings/risk";

const LETTERS = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"];

export const COUNTRIES = LETTERS.flatMap((first) => LETTERS.map((second) => first + second))
  .filter(isCountry)
  .map((value) => ({ value, label: countryName(value), hint: value }))
  .sort((a, b) => a.label.localeCompare(b.label, "en"));
