// A government taxes labour to buy a public good. Its steady state is given for any tax rate.
var c n g tax a; varexo e; parameters chi; chi = 0.3;
model;
  n*c = (1 - tax)*exp(a);
  c + g = exp(a)*n;
  g = 0.4*g(-1) + 0.5*tax*exp(a)*n + 0.1*tax(+1)*exp(a(+1))*n(+1);
  a = 0.8*a(-1) + e;
end;
shocks; var e; stderr 0.03; end;
planner_objective log(c) + chi*log(g) - n^2/2;
