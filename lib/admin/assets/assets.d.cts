export const styles: string;
export const script: string;
/** Changes when either does. */
export const version: string;
