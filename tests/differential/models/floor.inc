// A floor under the interest rate, and a cap on a subsidy.
var p y i wish s r need; varexo e; parameters least; least = -0.5;
model;
  p = 0.99*p(+1) + 0.05*y;
  y = 0.6*y(+1) + 0.3*y(-1) - 0.3*(i - p(+1) - r) + s;
  wish = 0.5*wish(-1) + 0.8*p + 0.25*y;
  [name='rate', relax='zlb'] i = wish;
  [name='rate', bind='zlb'] i = least;
  [name='subsidy', relax='cap'] s = need;
  [name='subsidy', bind='cap'] s = 0.15;
  need = -0.1*y(-2);
  r = 0.7*r(-1) + e;
end;
occbin_constraints;
  name 'zlb'; bind wish < least; relax wish > least;
  name 'cap'; bind need > 0.15;
end;
