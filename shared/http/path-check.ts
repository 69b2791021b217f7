import { ONCE_HEADER } from './edge.ts';

/**
 * The code of a CloudFront Function for viewer requests. CloudFront picks a behaviour by the normalised path and sends
 * on the raw one, which API Gateway may decode. So `/admin/../products` can pass a caching behaviour and reach a guarded
 * route. A HEAD can too, where only the GET is public. Such a request gets a cache key of its own.
 * It is not rejected, since the API would accept it.
 */
export const PATH_CHECK = String.raw`var UNUSUAL = [
  /\/\//,                    // An empty segment
  /\/\.\.?(\/|$)/,           // . or ..
  /%(?!20|[89a-f])/i,        // Encoded ASCII, other than a space
  /[^\w.~:@+,=!$&'()*%\/-]/, // Any other character, such as ; or a backslash
];

function handler(event) {
  var request = event.request;
  if (request.method === 'HEAD' || UNUSUAL.some((pattern) => pattern.test(request.uri))) {
    request.headers['${ONCE_HEADER}'] = { value: event.context.requestId };
  }
  return request;
}
`;
