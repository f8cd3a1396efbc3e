// Faraji and Afshari (2015), "Oil price shocks and economic fluctuations in Iran in a New Keynesian
// open-economy model" (in Persian). Quarterly. Each tag starts with the paper's equation number.
//
// Prices are relative to the final good. In the steady state GDP is 1 and trade balances.
// A rise in the exchange rate is a depreciation. Capital is dated at the end of the quarter.

var
  consumption (long_name='Private consumption')
  marginal_utility (long_name='Marginal utility of consumption')
  hours (long_name='Hours worked')
  wage (long_name='Real wage')
  interest (long_name='Gross nominal interest rate')
  cpi_change (long_name='Gross consumer price inflation')
  real_fx (long_name='Real exchange rate')
  foreign_assets (long_name='Net foreign assets')
  risk_premium (long_name='Gross risk premium')
  investment (long_name='Investment')
  capital (long_name='Total capital')
  // Oil
  oil_output (long_name='Oil output')
  oil_capital (long_name='Oil capital')
  oil_hours (long_name='Hours in the oil sector')
  oil_rental (long_name='Rental rate of oil capital')
  // Non-oil goods
  nonoil_output (long_name='Non-oil output')
  nonoil_capital (long_name='Non-oil capital')
  nonoil_hours (long_name='Non-oil hours')
  nonoil_rental (long_name='Rental rate of non-oil capital')
  fuel (long_name='Refined oil used')
  fuel_price (long_name='Subsidised domestic oil price')
  nonoil_cost (long_name='Non-oil marginal cost')
  nonoil_price (long_name='Price of non-oil goods')
  nonoil_change (long_name='Gross non-oil inflation')
  nonoil_reset (long_name='Reset non-oil price over the average')
  nonoil_costs_ahead (long_name='Discounted non-oil costs')
  nonoil_sales_ahead (long_name='Discounted non-oil sales')
  nonoil_dispersion (long_name='Dispersion of non-oil prices')
  // Imports
  imports (long_name='Imported goods')
  import_price (long_name='Price of imported goods')
  import_change (long_name='Gross import price inflation')
  import_reset (long_name='Reset import price over the average')
  import_costs_ahead (long_name='Discounted import costs')
  import_sales_ahead (long_name='Discounted import sales')
  import_dispersion (long_name='Dispersion of import prices')
  // Totals
  final_goods (long_name='Final goods')
  spending (long_name='Government spending')
  income (long_name='GDP in final goods')
  gdp (long_name='GDP')
  gdp_growth (long_name='GDP growth')
  // The world and the shock processes
  oil_price (long_name='Real oil price')
  oil_market_price (long_name='Log real oil price before any scenario')
  foreign_change (long_name='Gross foreign inflation')
  foreign_interest (long_name='Gross foreign interest rate')
  oil_productivity (long_name='Log oil productivity')
  productivity (long_name='Log non-oil productivity')
  // Observed, in log deviations
  obs_gdp (long_name='GDP gap')
  obs_inflation (long_name='Consumer price inflation')
  obs_consumption (long_name='Consumption gap')
  obs_real_fx (long_name='Real exchange rate gap')
  obs_oil_revenue (long_name='Real oil revenue gap')
  obs_oil_price (long_name='Real oil price gap')
;

varexo
  e_oil_price (long_name='Oil price shock')
  e_oil_productivity (long_name='Oil productivity shock')
  e_productivity (long_name='Non-oil productivity shock')
  e_foreign_inflation (long_name='Foreign inflation shock')
  e_foreign_interest (long_name='Foreign interest rate shock')
  e_interest (long_name='Monetary policy shock')
  e_revenue_error (long_name='Error in measured oil revenue')
  // For scenarios only. They have no variance.
  oil_price_shift (long_name='Shift in the oil price')
  switch_no_subsidy (long_name='Switch: fuel at the world price')
;

parameters
  alpha_oil (long_name='Share of capital in oil')
  alpha_nonoil (long_name='Share of capital in non-oil output')
  theta_nonoil (long_name='Share of fuel in non-oil output')
  calvo_nonoil (long_name='Chance that a non-oil price is kept')
  calvo_import (long_name='Chance that an import price is kept')
  nonoil_weight (long_name='Weight of non-oil goods')
  psi_oil (long_name='Cost of adjusting oil capital')
  psi_nonoil (long_name='Cost of adjusting non-oil capital')
  rho_oil_price (long_name='Persistence of the oil price')
  rho_productivity (long_name='Persistence of productivity')
  rho_foreign_interest (long_name='Persistence of the foreign interest rate')
  beta gamma sigma delta spending_share
  beta_oil tau nu fuel_pass_through phi inflation_ss rule_smoothing rule_inflation
  money_rule b_m
  rho_oil_productivity rho_foreign_inflation
  // Set in steady_state_model
  wage_tax chi oil_scale nonoil_scale real_fx_ss consumption_ss oil_ss
;

// Table 2
beta = 0.985;  gamma = 2.17;  sigma = 2.17;  delta = 0.042;  spending_share = 0.19;
// Posterior means of Table 3
alpha_oil = 0.61;  alpha_nonoil = 0.38;  theta_nonoil = 0.21;
calvo_nonoil = 0.53;  calvo_import = 0.85;  nonoil_weight = 0.73;
psi_oil = 6.56;  psi_nonoil = 5.9;
// Not in the paper. Mean quarterly inflation in Iran, 1990-2015
inflation_ss = 1.046;
// Not in the paper. From Tavakolian and Ghiaie (2019): two estimates, and their usual prior mean
tau = 2.7028;  rho_foreign_inflation = 0.2887;
rho_oil_price = 0.8;  rho_oil_productivity = 0.8;  rho_productivity = 0.8;  rho_foreign_interest = 0.8;
// Not in the paper. Assumed
beta_oil = 0.05;  nu = 6;  fuel_pass_through = 0.1;  phi = 0.01;
rule_smoothing = 0.7;  rule_inflation = 1.5;

// A setting for Iran. At 1 money follows a path of steady growth, and at 0 the interest rate a rule.
money_rule = 1;
b_m = 1.5824;  // Curvature of the utility of money, from Tavakolian and Ghiaie (2019)

model;
#discount = beta*marginal_utility(+1)/marginal_utility;
#beta_nonoil = 1 - alpha_nonoil - theta_nonoil;
#oil_growth = oil_capital/oil_capital(-1);
#oil_growth_next = oil_capital(+1)/oil_capital;
#nonoil_growth = nonoil_capital/nonoil_capital(-1);
#nonoil_growth_next = nonoil_capital(+1)/nonoil_capital;
// The world price of oil in final goods, which is 1 in the steady state
#oil_value = real_fx/real_fx_ss*oil_price;
#produced = nonoil_output*nonoil_dispersion;
#pass_through = fuel_pass_through + (1 - fuel_pass_through)*switch_no_subsidy;
// From the demand for real money, m^(-b_m) = (1 - 1/interest)*marginal_utility
#money_growth = log(cpi_change)
  - log((1 - 1/interest)*marginal_utility/((1 - 1/interest(-1))*marginal_utility(-1)))/b_m;
#interest_rule = rule_smoothing*log(interest(-1)*beta/inflation_ss)
  + (1 - rule_smoothing)*rule_inflation*log(cpi_change/inflation_ss);

// Households
[name='3 risk premium']
risk_premium = exp(-phi*real_fx*foreign_assets/income);
[name='4, 5 investment']
investment = capital - (1 - delta)*capital(-1)
  + psi_oil/2*(oil_growth - 1)^2*oil_capital(-1) + psi_nonoil/2*(nonoil_growth - 1)^2*nonoil_capital(-1);
[name='7 marginal utility']
marginal_utility = consumption^(-gamma);
[name='8 labour supply']
marginal_utility*(1 - wage_tax)*wage = chi*hours^sigma;
[name='9 oil capital']
1 + psi_oil*(oil_growth - 1) = discount*(oil_rental(+1) + 1 - delta
  - psi_oil/2*(oil_growth_next - 1)^2 + psi_oil*(oil_growth_next - 1)*oil_growth_next);
[name='9 non-oil capital']
1 + psi_nonoil*(nonoil_growth - 1) = discount*(nonoil_rental(+1) + 1 - delta
  - psi_nonoil/2*(nonoil_growth_next - 1)^2 + psi_nonoil*(nonoil_growth_next - 1)*nonoil_growth_next);
[name='10 domestic bonds']
1 = discount*interest/cpi_change(+1);
[name='11, 12 foreign bonds']
1 = discount*foreign_interest*risk_premium*real_fx(+1)/(real_fx*foreign_change(+1));

// Oil
[name='16 oil production']
oil_output = oil_scale*exp(oil_productivity)*oil_capital(-1)^alpha_oil*oil_hours^beta_oil;
[name='17 oil demand for capital']
oil_rental*oil_capital(-1) = alpha_oil*oil_value*oil_output;
[name='18 oil demand for labour']
wage*oil_hours = beta_oil*oil_value*oil_output;

// Non-oil goods. Production and the three factor demands imply the marginal cost of equation 29.
[name='21 non-oil production']
produced = nonoil_scale*exp(productivity)*nonoil_capital(-1)^alpha_nonoil*nonoil_hours^beta_nonoil*fuel^theta_nonoil;
[name='26 non-oil demand for capital']
nonoil_rental*nonoil_capital(-1) = alpha_nonoil*nonoil_cost*produced;
[name='27 non-oil demand for labour']
wage*nonoil_hours = beta_nonoil*nonoil_cost*produced;
[name='28 demand for refined oil']
fuel_price*fuel = theta_nonoil*nonoil_cost*produced;
[name='30 non-oil reset price']
nonoil_reset*nonoil_sales_ahead = nu/(nu - 1)*nonoil_costs_ahead;
[name='30 numerator']
nonoil_costs_ahead = nonoil_cost*nonoil_output
  + calvo_nonoil*discount*(nonoil_change(+1)/inflation_ss)^nu*nonoil_costs_ahead(+1);
[name='30 denominator']
nonoil_sales_ahead = nonoil_price*nonoil_output
  + calvo_nonoil*discount*(nonoil_change(+1)/inflation_ss)^(nu - 1)*nonoil_sales_ahead(+1);
[name='31 non-oil price index']
1 = calvo_nonoil*(nonoil_change/inflation_ss)^(nu - 1) + (1 - calvo_nonoil)*nonoil_reset^(1 - nu);
[name='25 non-oil price dispersion']
nonoil_dispersion = (1 - calvo_nonoil)*nonoil_reset^(-nu)
  + calvo_nonoil*(nonoil_change/inflation_ss)^nu*nonoil_dispersion(-1);
[name='non-oil inflation']
nonoil_price = nonoil_price(-1)*nonoil_change/cpi_change;

// Imports, whose marginal cost is the real exchange rate
[name='34 import reset price']
import_reset*import_sales_ahead = nu/(nu - 1)*import_costs_ahead;
[name='34 numerator']
import_costs_ahead = real_fx*imports
  + calvo_import*discount*(import_change(+1)/inflation_ss)^nu*import_costs_ahead(+1);
[name='34 denominator']
import_sales_ahead = import_price*imports
  + calvo_import*discount*(import_change(+1)/inflation_ss)^(nu - 1)*import_sales_ahead(+1);
[name='36 import price index']
1 = calvo_import*(import_change/inflation_ss)^(nu - 1) + (1 - calvo_import)*import_reset^(1 - nu);
[name='33 import price dispersion']
import_dispersion = (1 - calvo_import)*import_reset^(-nu)
  + calvo_import*(import_change/inflation_ss)^nu*import_dispersion(-1);
[name='import inflation']
import_price = import_price(-1)*import_change/cpi_change;

// The final good
[name='38 demand for non-oil goods']
nonoil_output = nonoil_weight*nonoil_price^(-tau)*final_goods;
[name='39 demand for imports']
imports = (1 - nonoil_weight)*import_price^(-tau)*final_goods;
[name='40 consumer prices']
1 = nonoil_weight*nonoil_price^(1 - tau) + (1 - nonoil_weight)*import_price^(1 - tau);

// Policy
[name='41 subsidised oil price']
fuel_price = (1 - pass_through)*fuel_price(-1)/cpi_change + pass_through*oil_value;
[name='42 balanced budget']
wage_tax*wage*hours + oil_value*oil_output
  = spending + (oil_value - fuel_price)*fuel + wage*oil_hours + oil_rental*oil_capital(-1);
// Under the money rule, a shock withdraws for one quarter as much money as would raise the interest
// rate by its size at unchanged prices and consumption.
[name='monetary rule, which the paper omits']
(1 - money_rule)*(log(interest*beta/inflation_ss) - interest_rule - e_interest)
  = money_rule*(money_growth - log(inflation_ss) + (e_interest - e_interest(-1))/(b_m*(inflation_ss/beta - 1)));

// Markets. Value added includes the importers' margin, without which 43 and 47 disagree.
[name='43, 44 GDP in final goods']
income = nonoil_price*nonoil_output - oil_value*fuel + oil_value*oil_output
  + (import_price - real_fx*import_dispersion)*imports;
[name='GDP at steady-state prices']
gdp = final_goods + oil_output - fuel - real_fx_ss*import_dispersion*imports;
[name='growth over four quarters']
gdp_growth = gdp/gdp(-4) - 1;
[name='45 final goods']
final_goods = consumption + investment + spending;
[name='48 capital']
capital = oil_capital + nonoil_capital;
[name='49 labour']
hours = oil_hours + nonoil_hours;
[name='50 balance of payments']
real_fx*(foreign_assets/(foreign_interest*risk_premium) - foreign_assets(-1)/foreign_change)
  = oil_value*(oil_output - fuel) - real_fx*import_dispersion*imports;

// The world and the shocks
[name='13 foreign inflation']
log(foreign_change) = rho_foreign_inflation*log(foreign_change(-1)) + e_foreign_inflation;
[name='14 foreign interest rate']
log(beta*foreign_interest) = rho_foreign_interest*log(beta*foreign_interest(-1)) + e_foreign_interest;
[name='19 oil price']
oil_market_price = rho_oil_price*oil_market_price(-1) + e_oil_price;
[name='oil price in a scenario']
oil_price = exp(oil_market_price)*(1 + oil_price_shift);
[name='20 oil productivity']
oil_productivity = rho_oil_productivity*oil_productivity(-1) + e_oil_productivity;
[name='22 non-oil productivity']
productivity = rho_productivity*productivity(-1) + e_productivity;

// Observation
obs_gdp = log(gdp);
obs_inflation = log(cpi_change/inflation_ss);
obs_consumption = log(consumption/consumption_ss);
obs_real_fx = log(real_fx/real_fx_ss);
obs_oil_revenue = log(oil_value*oil_output/oil_ss) + e_revenue_error;
obs_oil_price = log(oil_price);
end;

steady_state_model;
gdp = 1;  income = 1;  final_goods = 1;  wage = 1;  risk_premium = 1;  foreign_assets = 0;
nonoil_price = 1;  nonoil_reset = 1;  nonoil_dispersion = 1;
import_price = 1;  import_reset = 1;  import_dispersion = 1;
oil_price = 1;  foreign_change = 1;  oil_market_price = 0;  oil_productivity = 0;  productivity = 0;
obs_gdp = 0;  obs_inflation = 0;  obs_consumption = 0;  obs_real_fx = 0;  obs_oil_revenue = 0;
obs_oil_price = 0;  gdp_growth = 0;
cpi_change = inflation_ss;  nonoil_change = inflation_ss;  import_change = inflation_ss;
interest = inflation_ss/beta;
foreign_interest = 1/beta;
nonoil_cost = (nu - 1)/nu;
real_fx = (nu - 1)/nu;
// Inflation keeps the lagging domestic price below the world's. That gap is the subsidy.
fuel_price = fuel_pass_through/(1 - (1 - fuel_pass_through)/inflation_ss);
oil_rental = 1/beta - 1 + delta;
nonoil_rental = oil_rental;

nonoil_output = nonoil_weight;
imports = 1 - nonoil_weight;
nonoil_capital = alpha_nonoil*nonoil_cost*nonoil_output/nonoil_rental;
nonoil_hours = (1 - alpha_nonoil - theta_nonoil)*nonoil_cost*nonoil_output;
fuel = theta_nonoil*nonoil_cost*nonoil_output/fuel_price;
oil_output = fuel + real_fx*imports;
oil_capital = alpha_oil*oil_output/oil_rental;
oil_hours = beta_oil*oil_output;
capital = oil_capital + nonoil_capital;
hours = oil_hours + nonoil_hours;
investment = delta*capital;
spending = spending_share;
consumption = final_goods - investment - spending;
marginal_utility = consumption^(-gamma);
nonoil_costs_ahead = nonoil_cost*nonoil_output/(1 - beta*calvo_nonoil);
nonoil_sales_ahead = nonoil_output/(1 - beta*calvo_nonoil);
import_costs_ahead = real_fx*imports/(1 - beta*calvo_import);
import_sales_ahead = imports/(1 - beta*calvo_import);

wage_tax = (spending + (1 - fuel_price)*fuel - (1 - alpha_oil - beta_oil)*oil_output)/hours;
chi = marginal_utility*(1 - wage_tax)/hours^sigma;
oil_scale = oil_output/(oil_capital^alpha_oil*oil_hours^beta_oil);
nonoil_scale = nonoil_output
  /(nonoil_capital^alpha_nonoil*nonoil_hours^(1 - alpha_nonoil - theta_nonoil)*fuel^theta_nonoil);
real_fx_ss = real_fx;  consumption_ss = consumption;  oil_ss = oil_output;
end;

// Table 3 has the first. The others are assumed.
shocks;
var e_oil_price; stderr 0.5;
var e_oil_productivity; stderr 0.01;
var e_productivity; stderr 0.01;
var e_foreign_inflation; stderr 0.01;
var e_foreign_interest; stderr 0.01;
var e_interest; stderr 0.01;
var e_revenue_error; stderr 0.1;
end;

steady;
check;
stoch_simul(order=1, irf=40, nograph);

// What follows estimates the model of the replication.
money_rule = 0;

varobs obs_gdp obs_inflation obs_consumption obs_real_fx obs_oil_revenue obs_oil_price;

estimated_params;
// Table 3's distributions and means. It gives no standard deviations, so these are assumed.
alpha_oil, beta_pdf, 0.6, 0.05;
alpha_nonoil, beta_pdf, 0.41, 0.05;
theta_nonoil, beta_pdf, 0.15, 0.03;
calvo_nonoil, beta_pdf, 0.65, 0.05;
calvo_import, beta_pdf, 0.75, 0.05;
nonoil_weight, beta_pdf, 0.75, 0.05;
psi_oil, normal_pdf, 6.5, 1;
psi_nonoil, normal_pdf, 5.5, 1;
stderr e_oil_price, inv_gamma_pdf, 0.5, inf;
// Not in the paper
rho_oil_price, beta_pdf, 0.8, 0.1;
rho_productivity, beta_pdf, 0.8, 0.1;
rho_foreign_interest, beta_pdf, 0.8, 0.1;
stderr e_oil_productivity, inv_gamma_pdf, 0.01, inf;
stderr e_productivity, inv_gamma_pdf, 0.01, inf;
stderr e_foreign_interest, inv_gamma_pdf, 0.01, inf;
stderr e_interest, inv_gamma_pdf, 0.01, inf;
stderr e_revenue_error, inv_gamma_pdf, 0.1, inf;
end;

// From the prior means the search ends at a lower peak, with no shocks to oil productivity.
estimated_params_init;
stderr e_oil_price, 0.15;  stderr e_oil_productivity, 0.08;  stderr e_productivity, 0.04;
stderr e_revenue_error, 0.45;
end;
