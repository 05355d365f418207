export const minutesAfter = (moment: Date, minutes: number) => new Date(moment.getTime() + minutes * 60_000);

export const epochSeconds = (date = new Date()) => Math.floor(date.getTime() / 1000);
