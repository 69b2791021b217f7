/** Thrown when Freshet rejects a request. `message` is text that you can show to the user. */
export class FreshetError extends Error {
  /** Always `'FreshetError'`. */
  override name = 'FreshetError';
  /** The HTTP status code. */
  readonly status: number;
  /** A stable error code to test for, such as `mfa_required`. Absent if CloudFront or API Gateway sent the error. */
  readonly code?: string;
  /** In a 422, the name of the invalid field. */
  readonly field?: string;

  constructor(status: number, problem: { detail?: string; code?: string; field?: string } | null) {
    super(problem?.detail ?? `Freshet returned ${status}`);
    this.status = status;
    this.code = problem?.code;
    this.field = problem?.field;
  }
}
