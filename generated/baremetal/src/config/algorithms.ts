export interface Curve {}
