export interface BodyLimits {
  /** The most bytes of a body, or of a multipart form's text fields together. */
  postMax: number
  uploads: false | { maxFileSize: number; maxFiles: number }
}
