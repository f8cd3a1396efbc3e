// Prices, demand and a cost-push process. The interest rate has no equation.
var p y i push; varexo e d; parameters beta kappa; beta = 0.99; kappa = 0.1;
model(linear);
  p = 0.6*beta*p(+1) + 0.3*p(-1) + kappa*y + push;
  y = y(+1) - (i - p(+1)) + d;
  push = 0.7*push(-1) + e;
end;
shocks; var e; stderr 0.5; var d; stderr 0.3; end;
planner_objective p^2 + 0.25*y^2 + 0.1*i^2;
