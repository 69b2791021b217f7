const id = { name: 'id', in: 'path', required: true, schema: { type: 'string' } };
const json = (name: string): object => ({ 'application/json': { schema: { $ref: `#/components/schemas/${name}` } } });
const needs = (role: string): object[] => [{ accessToken: [role] }];

type Fields = Record<string, 'string' | 'integer'>;

function object(required: Fields, optional: Fields = {}): object {
  const typed = Object.entries({ ...required, ...optional }).map(([name, type]) => [name, { type }]);
  return { type: 'object', properties: Object.fromEntries(typed), required: Object.keys(required) };
}

export const openapi: object = {
  openapi: '3.1.0',
  info: { title: 'Shop', version: '1' },
  paths: {
    '/': {
      get: { operationId: 'home', summary: 'Show the shop', responses: { 200: { description: 'A page.' } } },
    },
    '/products/{id}': {
      parameters: [id],
      get: {
        operationId: 'getProduct',
        summary: 'Read a product',
        responses: { 200: { description: 'The product.', content: json('Product') } },
      },
      put: {
        operationId: 'putProduct',
        summary: 'Add or change a product',
        security: needs('admin'),
        requestBody: { required: true, content: json('NewProduct') },
        responses: { 204: { description: 'Saved.' } },
      },
    },
    '/categories/{id}': {
      get: {
        operationId: 'listCategory',
        summary: 'List the products of a category',
        parameters: [id],
        responses: { 200: { description: 'The products.', content: json('Products') } },
      },
    },
    '/orders': {
      post: {
        operationId: 'createOrder',
        summary: 'Order a product',
        security: needs('reader'),
        requestBody: { required: true, content: json('NewOrder') },
        responses: { 201: { description: 'The order.', content: json('Order') } },
      },
    },
    '/admin/customers': {
      get: {
        operationId: 'listCustomers',
        summary: 'List the customers',
        security: needs('support'),
        responses: { 200: { description: 'One for each account.', content: json('Customers') } },
      },
    },
    '/admin/orders/{id}/refund': {
      post: {
        operationId: 'refundOrder',
        summary: 'Ask for a refund',
        security: needs('support'),
        parameters: [id],
        responses: { 202: { description: 'Queued.' } },
      },
    },
    '/reports/sales': {
      get: {
        operationId: 'getSales',
        summary: 'Sum up the orders',
        security: needs('support'),
        responses: { 200: { description: 'The sums.', content: json('Sales') } },
      },
    },
  },
  components: {
    schemas: {
      Product: object({ id: 'string', name: 'string', cents: 'integer' }, { category: 'string' }),
      Products: { type: 'array', items: { $ref: '#/components/schemas/Product' } },
      NewProduct: object({ name: 'string', cents: 'integer' }, { category: 'string' }),
      Order: object({ id: 'string', customer: 'string', product: 'string', cents: 'integer' }, { tenant: 'string' }),
      Customers: { type: 'array', items: object({ id: 'string', name: 'string', email: 'string' }) },
      NewOrder: object({ product: 'string' }),
      Sales: object({ orders: 'integer', cents: 'integer' }),
    },
  },
};
