export const median = (values: number[]) => values.toSorted((left, right) => left - right)[values.length >> 1];
