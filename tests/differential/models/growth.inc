// A growth model with recursive welfare, and a bond that matures in two periods.
var c k a bond welfare; varexo e u; parameters alpha beta delta rho sigma;
alpha = 0.3; beta = 0.96; delta = 0.1; rho = 0.8; sigma = 3;
model;
  c + k = exp(a)*k(-1)^alpha + (1 - delta*exp(u))*k(-1);
  c^-sigma = beta*c(+1)^-sigma*(alpha*exp(a(+1))*k^(alpha - 1) + 1 - delta*exp(u(+1)));
  a = rho*a(-1) + e;
  bond = beta^2*(c(+2)/c)^-sigma;
  welfare = c^(1 - sigma)/(1 - sigma) + beta*welfare(+1);
end;
steady_state_model;
  k = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha)); c = k^alpha - delta*k; a = 0; bond = beta^2;
  welfare = c^(1 - sigma)/(1 - sigma)/(1 - beta);
end;
shocks; var e; stderr 0.05; var u; stderr 0.2; corr e, u = -0.3; end;
