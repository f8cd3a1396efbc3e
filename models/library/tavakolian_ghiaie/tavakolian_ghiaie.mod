// Tavakolian and Ghiaie (2019), "Optimal Inflation Targeting in a Dual-Exchange Rate Oil Economy",
// THEMA working paper 2019-09. Quarterly. Each tag starts with the paper's equation number.
//
// Prices are relative to consumer prices. In the steady state GDP, every relative price and every
// gross rate of inflation is 1, in all regimes. A rise in an exchange rate is a depreciation.

var
  // Households
  consumption (long_name='Private consumption')
  marginal_utility (long_name='Marginal utility of consumption')
  hours (long_name='Hours worked')
  wage (long_name='Real wage')
  interest (long_name='Gross nominal interest rate')
  real_money (long_name='Real monetary base')
  foreign_currency (long_name='Foreign currency held by households')
  investment (long_name='Private investment')
  capital (long_name='Private capital')
  capital_price (long_name='Value of installed capital')
  rental (long_name='Rental rate of capital')
  utilisation (long_name='Capital utilisation')
  // Prices and trade
  cpi_change (long_name='Gross consumer price inflation')
  home_price_change (long_name='Gross domestic price inflation')
  home_price (long_name='Price of domestic goods')
  import_price (long_name='Price of imported consumption')
  home_consumption (long_name='Consumption of domestic goods')
  imports_official (long_name='Consumer imports at the official rate')
  imports_free (long_name='Consumer imports at the free rate')
  nonoil_exports (long_name='Non-oil exports')
  // Firms
  nonoil_output (long_name='Non-oil output')
  value_added (long_name='Capital and labour input')
  value_added_price (long_name='Unit cost of capital and labour')
  nonoil_hours (long_name='Non-oil hours')
  energy (long_name='Oil used at home')
  energy_price (long_name='Domestic price of energy')
  marginal_cost (long_name='Real marginal cost')
  // Oil
  oil_output (long_name='Oil output')
  oil_exports (long_name='Oil exports')
  oil_hours (long_name='Hours in the oil sector')
  oil_reserves (long_name='Oil reserves')
  oil_investment (long_name='Investment in oil reserves')
  reserve_additions (long_name='Additions to oil reserves, per unit held')
  reserve_price (long_name='User cost of oil in the ground')
  // Government
  public_consumption (long_name='Government consumption')
  public_investment (long_name='Government investment')
  authorised (long_name='Authorised investment budget')
  public_capital (long_name='Public capital')
  public_consumption_price (long_name='Price of government consumption')
  public_investment_price (long_name='Price of government investment')
  public_home_goods (long_name='Government purchases of domestic goods')
  public_imports (long_name='Government imports')
  taxes (long_name='Taxes less transfers')
  fund (long_name='National development fund')
  fund_deposit (long_name='Net deposit in the development fund')
  // Central bank
  credit (long_name='Real domestic credit')
  credit_growth (long_name='Gross growth of domestic credit under its rule')
  depreciation (long_name='Gross official depreciation')
  real_fx_official (long_name='Real official exchange rate')
  real_fx_free (long_name='Real free exchange rate')
  gross_reserves (long_name='Foreign reserves before free-market sales')
  intervention (long_name='Share of reserves sold in the free market')
  bank_transfer (long_name='Central bank transfer to the government')
  targeted_change (long_name='Log inflation of the targeted index')
  gdp (long_name='GDP')
  // The world, and shock processes in logs
  oil_price (long_name='Real oil price')
  oil_price_change (long_name='Gross oil price inflation')
  oil_market_price (long_name='Real oil price before any scenario')
  oil_market_change (long_name='Log oil price inflation before any scenario')
  foreign_change (long_name='Gross foreign inflation')
  foreign_output (long_name='Foreign output')
  investment_efficiency (long_name='Investment technology')
  markup_shift (long_name='Mark-up')
  productivity (long_name='Non-oil productivity')
  oil_productivity (long_name='Oil productivity')
  discovery (long_name='Technology of adding to reserves')
  intervention_shift (long_name='Discretionary intervention')
  credit_shift (long_name='Discretionary credit growth')
  depreciation_shift (long_name='Discretionary depreciation')
  inflation_target (long_name='Inflation target')
  // Observed, in log deviations
  obs_gdp (long_name='GDP gap')
  obs_oil_output (long_name='Oil output gap')
  obs_public_consumption (long_name='Government spending gap')
  obs_inflation (long_name='Consumer price inflation')
  obs_money_growth (long_name='Growth of the monetary base')
  obs_official (long_name='Official depreciation')
  obs_free (long_name='Free-market depreciation')
  obs_oil_inflation (long_name='Oil price inflation')
  obs_foreign_inflation (long_name='Foreign inflation')
  obs_foreign_output (long_name='Foreign output gap')
;

varexo
  e_oil_price (long_name='Oil price shock')
  e_foreign_inflation (long_name='Foreign inflation shock')
  e_foreign_output (long_name='Foreign output shock')
  e_investment (long_name='Investment technology shock')
  e_markup (long_name='Mark-up shock')
  e_productivity (long_name='Productivity shock')
  e_oil_productivity (long_name='Oil productivity shock')
  e_discovery (long_name='Oil discovery shock')
  e_authorised (long_name='Investment budget shock')
  e_public_consumption (long_name='Government consumption shock')
  e_intervention (long_name='Intervention shock')
  e_credit (long_name='Credit growth shock')
  e_depreciation (long_name='Official depreciation shock')
  e_target (long_name='Inflation target shock')
  // For scenarios only. They have no variance, and a switch at 1 turns its regime on.
  oil_price_shift (long_name='Shift in the oil price')
  switch_unified (long_name='Switch: unified rate')
  switch_producer (long_name='Switch: producer-price target')
  switch_fiscal (long_name='Switch: fiscal rule')
;

parameters
  b_m (long_name='Curvature of the utility of money')
  b_s (long_name='Curvature of the utility of foreign currency')
  calvo (long_name='Chance that a price is kept')
  credit_inflation (long_name='Response of credit to inflation')
  credit_output (long_name='Response of credit to output')
  credit_smoothing (long_name='Smoothing of credit growth')
  fx_inflation (long_name='Response of depreciation to inflation')
  fx_output (long_name='Response of depreciation to output')
  fx_level (long_name='Response of depreciation to the real rate')
  fx_smoothing (long_name='Smoothing of depreciation')
  rho_markup (long_name='Persistence of the mark-up')
  rho_productivity (long_name='Persistence of productivity')
  rho_intervention (long_name='Persistence of intervention shocks')
  rho_credit (long_name='Persistence of credit shocks')
  rho_depreciation (long_name='Persistence of depreciation shocks')
  kappa_pi (long_name='Weight of domestic prices in producer prices')
  kappa_s (long_name='Weight of the official rate in the loss')
  unified_rate producer_target fiscal_rule money_financing energy_subsidy
  eta sigma gamma investment_cost utilisation_cost theta_y theta_o phi_o theta_x theta_c
  theta_cg theta_ig beta alpha psi indexation energy_pass_through
  rho_oil_price rho_investment rho_oil_productivity rho_authorised
  rho_public_consumption rho_target
  rho_foreign_inflation rho_foreign_output official_share
  import_share nonoil_export_share public_consumption_share public_investment_share
  oil_home_share money_share reserve_share delta delta_g markup theta_cn theta_ix
  oil_labour_share extraction b_i b_ig omega_h fx_change rho_discovery iota
  omega_o fund_payout rule_investment rule_fund rule_consumption
  oil_reversion energy_reversion asset_reversion
  // Set in steady_state_model
  a_c a_cn routine_sales output_ss energy_ss capital_ss rental_ss nonoil_hours_ss oil_ss
  oil_hours_ss investment_ss public_capital_ss gross_reserves_ss deposit_ss chi kappa_money
  kappa_currency energy_price_ss deficit_ss
;

// Regimes: 0 or 1
unified_rate = 0;
producer_target = 0;
fiscal_rule = 0;

// Two settings for Iran. With both at 0 this is the paper's model.
money_financing = 1;   // The share of an extra budget deficit that the central bank lends
energy_subsidy = 0.8;  // The share of the world price of energy, and of its changes, that the budget bears

// Posterior modes of Table 1
eta = 4.2422;  sigma = 1.0596;  gamma = 0.2029;  b_m = 1.5824;  b_s = 1.3955;
investment_cost = 0.0209;  utilisation_cost = 5.0712;
theta_y = 0.4859;  theta_o = 0.4045;  phi_o = 0.9519;  theta_x = 2.8220;  theta_c = 2.7028;
theta_cg = 5.2595;  theta_ig = 1.4593;
beta = 0.9359;  alpha = 0.6053;  psi = 0.0973;
indexation = 0.6456;  energy_pass_through = 0.5775;  calvo = 0.5336;
credit_inflation = -2.5732;  credit_output = -0.6315;  credit_smoothing = 0.4058;
fx_inflation = -0.3806;  fx_output = -0.8086;  fx_level = -1.7808;
rho_oil_price = 0.2955;  rho_investment = 0.8472;  rho_markup = 0.6985;
rho_productivity = 0.9280;  rho_oil_productivity = 0.2859;  rho_authorised = 0.4648;
rho_public_consumption = 0.7231;  rho_intervention = 0.8230;  rho_credit = 0.7910;
rho_depreciation = 0.7163;  rho_target = 0.7947;
rho_foreign_inflation = 0.2887;  rho_foreign_output = 0.2736;
fx_smoothing = 0.6925;  // The posterior mean, as the mode is illegible
// Section 5.2. kappa_s is the official share of imports as a weight in the loss
kappa_pi = 0.6;  kappa_s = 0.4;  official_share = 0.4;

// Not in the paper. Means of Iranian data, as shares of a quarter's GDP
import_share = 0.21;  public_consumption_share = 0.124;  public_investment_share = 0.055;
reserve_share = 0.35;
oil_home_share = 0.40;  // Of oil output
// Not in the paper. From Faraji and Afshari (2015)
delta = 0.042;  delta_g = 0.042;
// Not in the paper. Assumed
iota = 0.5;  rule_investment = 0.5;  rule_fund = 0.5;  rule_consumption = 0.5;
nonoil_export_share = 0.05;  money_share = 0.7;
markup = 1.2;  theta_cn = 2.7028;  theta_ix = 0.4045;  oil_labour_share = 0.05;
extraction = 0.0125;  b_i = 0.05;  b_ig = 0.2;  omega_h = 1;  fx_change = 0;  rho_discovery = 0.8;
omega_o = 4;  fund_payout = 0.05;
// What makes three stocks and prices stationary, a quarter
oil_reversion = 0.03;  energy_reversion = 0.03;  asset_reversion = 0.02;

model;
#unified = unified_rate + (1 - unified_rate)*switch_unified;
#producer = producer_target + (1 - producer_target)*switch_producer;
#rule = fiscal_rule + (1 - fiscal_rule)*switch_fiscal;
#discount = beta*marginal_utility(+1)/marginal_utility;
#pace = investment/investment(-1);
#pace_next = investment(+1)/investment;
#wear = rental_ss*(utilisation - 1 + utilisation_cost/2*(utilisation - 1)^2);
#wear_next = rental_ss*(utilisation(+1) - 1 + utilisation_cost/2*(utilisation(+1) - 1)^2);
// Output with the fixed cost, and unit cost, each over its steady state
#scale = (nonoil_output + (markup - 1)*output_ss)/(markup*output_ss);
#unit_cost = markup*marginal_cost;
#energy_weight = energy_price_ss*energy_ss/output_ss;
#energy_cost = energy_price/energy_price_ss;
#drilling_next = oil_investment(+1)/oil_reserves/extraction;
#public_weight = b_ig*public_investment_share/(b_ig*public_investment_share + b_i*investment_ss);
#oil_revenue = oil_price*oil_exports;
#official_surplus = oil_revenue - fund_deposit - imports_official - public_imports;
// Before taxes and borrowing
#deficit = public_consumption_price*public_consumption + public_investment_price*public_investment
  + wage*oil_hours - real_fx_official*(oil_revenue - fund_deposit) - energy_price*energy;
#sold = intervention*gross_reserves;
#sold_before = intervention(-1)*gross_reserves(-1);
#sales = sold - sold_before/foreign_change + routine_sales;
#premium = real_fx_free/real_fx_official;
#oil_news = e_oil_price + log(oil_price/oil_market_price) - log(oil_price(-1)/oil_market_price(-1));
#export_growth = log(oil_exports/oil_exports(-1));

// Households
[name='2.1 marginal utility']
marginal_utility = public_consumption^gamma*(consumption*public_consumption^gamma)^(-sigma);
[name='2.3 private capital']
capital = (1 - delta)*capital(-1)
  + (1 - investment_cost/2*(pace - 1)^2)*(1 - b_i)*investment*exp(investment_efficiency);
[name='2.5 labour supply']
wage*marginal_utility = chi*hours^eta;
[name='2.6 money demand']
kappa_money*real_money^(-b_m) = (1 - 1/interest)*marginal_utility;
[name='2.7 demand for foreign currency']
kappa_currency*(real_fx_free*foreign_currency)^(-b_s)
  = (1 - discount*real_fx_free(+1)/(real_fx_free*foreign_change(+1)))*marginal_utility;
[name='2.8 consumption']
1 = discount*interest/cpi_change(+1);
[name='2.9 investment']
home_price/(1 - b_i) = capital_price*exp(investment_efficiency)
    *(1 - investment_cost/2*(pace - 1)^2 - investment_cost*(pace - 1)*pace)
  + discount*capital_price(+1)*exp(investment_efficiency(+1))
    *investment_cost*(pace_next - 1)*pace_next^2;
[name='2.10 value of capital']
capital_price = discount*((1 - delta)*capital_price(+1) + utilisation(+1)*rental(+1)
  - home_price(+1)*wear_next);
[name='2.2 utilisation']
rental = home_price*rental_ss*(1 + utilisation_cost*(utilisation - 1));

// Domestic and imported goods
[name='2.13 consumer prices']
1 = a_c*home_price^(1 - theta_c) + (1 - a_c)*import_price^(1 - theta_c);
[name='2.14 import prices']
import_price^(1 - theta_cn) = a_cn*real_fx_official^(1 - theta_cn) + (1 - a_cn)*real_fx_free^(1 - theta_cn);
[name='A.1 domestic consumption']
home_consumption = a_c*home_price^(-theta_c)*consumption;
[name='A.6 official imports']
imports_official = a_cn*(real_fx_official/import_price)^(-theta_cn)*(1 - a_c)*import_price^(-theta_c)*consumption;
[name='A.7 free imports']
imports_free = (1 - a_cn)*(real_fx_free/import_price)^(-theta_cn)*(1 - a_c)*import_price^(-theta_c)*consumption;
[name='A.3 domestic price']
home_price = home_price(-1)*home_price_change/cpi_change;
[name='2.45 non-oil exports']
nonoil_exports = nonoil_export_share*(home_price/real_fx_free)^(-theta_x)*foreign_output;

// Firms
[name='2.20 production']
value_added = (1 - energy_weight)*output_ss*exp(productivity)*(nonoil_hours/nonoil_hours_ss)^(1 - alpha)
  *(utilisation*capital(-1)/capital_ss*(public_capital(-1)/public_capital_ss)^psi)^alpha;
[name='2.22 demand for capital and labour']
value_added = (1 - energy_weight)*output_ss*scale*(value_added_price/unit_cost)^(-theta_y);
[name='2.25 labour demand']
wage*nonoil_hours = (1 - alpha)*value_added_price*value_added;
[name='2.25 capital demand']
rental*utilisation*capital(-1) = alpha*value_added_price*value_added;
[name='2.26 energy demand']
energy = energy_ss*scale*(energy_cost/unit_cost)^(-theta_y);
[name='2.27 marginal cost']
unit_cost^(1 - theta_y) = (1 - energy_weight)*value_added_price^(1 - theta_y) + energy_weight*energy_cost^(1 - theta_y);
[name='2.24, 2.28 energy price']
log(energy_price/energy_price(-1)) = -energy_reversion*log(energy_price(-1)/energy_price_ss)
  + (1 - energy_subsidy)*(energy_pass_through*log(depreciation*oil_price_change) - log(cpi_change)
    + energy_reversion*energy_pass_through*log(real_fx_official(-1)*oil_price(-1)));
[name='2.33 Phillips curve']
(1 + beta*indexation)*log(home_price_change) = beta*log(home_price_change(+1)) + indexation*log(home_price_change(-1))
  + (1 - beta*calvo)*(1 - calvo)/calvo*(log(unit_cost/home_price) + markup_shift);

// Oil. Reserves are dated at the end of the quarter
[name='2.34 oil production']
(oil_output/oil_ss/exp(oil_productivity))^(1 - theta_o)
  = (1 - oil_labour_share)*(extraction*oil_reserves(-1)/oil_ss)^(1 - theta_o)
  + oil_labour_share*(oil_hours/oil_hours_ss)^(1 - theta_o);
[name='2.36 oil reserves']
oil_reserves = (1 + reserve_additions)*oil_reserves(-1) - oil_output;
[name='2.37 additions to reserves']
reserve_additions = extraction*(1 + ((oil_investment/oil_reserves(-1)/extraction)^(1 - phi_o) - 1)/(1 - phi_o));
[name='2.38 investment in reserves']
(oil_investment/oil_ss/exp(discovery))^(1 - theta_ix)
  = public_weight*(public_investment/public_investment_share)^(1 - theta_ix)
  + (1 - public_weight)*(investment/investment_ss)^(1 - theta_ix);
[name='2.41 oil labour demand']
wage*oil_hours = real_fx_official*(oil_price - reserve_price)*oil_labour_share*oil_output
  *(exp(oil_productivity)*oil_hours/oil_hours_ss*oil_ss/oil_output)^(1 - theta_o);
[name='2.42 user cost of oil']
reserve_price = discount*real_fx_official(+1)/real_fx_official*(
  (oil_price(+1) - reserve_price(+1))*(1 - oil_labour_share)*oil_output(+1)/oil_reserves
    *(exp(oil_productivity(+1))*extraction*oil_reserves/oil_output(+1))^(1 - theta_o)
  + reserve_price(+1)*(1 + reserve_additions(+1) - extraction*drilling_next^(1 - phi_o)));
[name='2.43 oil market']
oil_output = energy + oil_exports;
[name='2.44 labour market']
hours = nonoil_hours + oil_hours;

// Government
[name='2.48 budget']
deficit = taxes + credit - credit(-1)/cpi_change + bank_transfer;
[name='2.53 price of government consumption']
public_consumption_price^(1 - theta_cg) = (1 - import_share)*home_price^(1 - theta_cg) + import_share*real_fx_official^(1 - theta_cg);
[name='2.54 price of government investment']
public_investment_price^(1 - theta_ig) = (1 - import_share)*home_price^(1 - theta_ig) + import_share*real_fx_official^(1 - theta_ig);
[name='A.10, A.12 government demand for domestic goods']
public_home_goods = (1 - import_share)*((home_price/public_consumption_price)^(-theta_cg)*public_consumption
  + (home_price/public_investment_price)^(-theta_ig)*public_investment);
[name='A.11, A.13 government imports']
public_imports = import_share*((real_fx_official/public_consumption_price)^(-theta_cg)*public_consumption
  + (real_fx_official/public_investment_price)^(-theta_ig)*public_investment);
[name='2.55 public capital, 12 quarters to build']
public_capital = (1 - delta_g)*public_capital(-1) + (1 - b_ig)*authorised(-11);
[name='2.56, 5.7 investment budget']
log(authorised/public_investment_share) = rho_authorised*log(authorised(-1)/public_investment_share)
  + (1 - rule)*iota*oil_news
  + rule*(1 - rho_authorised)*(rule_investment*export_growth + rule_fund*log(fund/fund(-1)*foreign_change))
  + e_authorised;
[name='2.57 investment outlays']
public_investment = 0.25/3*(authorised(-1) + authorised(-2) + authorised(-3))
  + 0.75/8*(authorised(-4) + authorised(-5) + authorised(-6) + authorised(-7)
    + authorised(-8) + authorised(-9) + authorised(-10) + authorised(-11));
[name='2.58, 5.8 government consumption']
log(public_consumption/public_consumption_share) = rho_public_consumption*log(public_consumption(-1)/public_consumption_share)
  + rule*(1 - rho_public_consumption)*rule_consumption*export_growth + e_public_consumption;
[name='5.4 deposits in the fund, less its payout']
fund_deposit = rule*oil_price/(1 + omega_o*oil_price)*oil_revenue + (1 - rule)*deposit_ss - fund_payout*fund(-1);
[name='5.5 development fund']
fund = fund(-1)/foreign_change + fund_deposit;

// Central bank
[name='2.46 profit and revaluation paid to the government']
bank_transfer = real_money - credit - (real_money(-1) - credit(-1))/cpi_change
  + real_fx_free*sales - real_fx_official*official_surplus;
[name='2.47 balance sheet']
real_money = credit + real_fx_official*gross_reserves - real_fx_free*sold;
[name='2.59, 5.6 official market']
gross_reserves = gross_reserves(-1)/foreign_change + official_surplus - routine_sales
  - asset_reversion*(gross_reserves(-1) - gross_reserves_ss);
[name='3.1 free market']
sales + home_price*nonoil_exports/real_fx_free
  = foreign_currency - foreign_currency(-1)/foreign_change + imports_free
  + asset_reversion*(foreign_currency(-1) - sold_before);
// Under a unified rate the bank sells whatever keeps the two rates equal.
[name='3.2 intervention']
0 = (1 - unified)*(premium/(1 + omega_h*premium)*exp(intervention_shift) - intervention) + unified*(premium - 1);
[name='3.7 targeted inflation']
targeted_change = (1 - producer)*log(cpi_change)
  + producer*(kappa_pi*log(home_price_change) + (1 - kappa_pi)*log(oil_price_change));
[name='3.5 credit rule']
log(credit_growth) = credit_smoothing*log(credit_growth(-1))
  + (1 - credit_smoothing)*(credit_inflation*(targeted_change - inflation_target) + credit_output*log(gdp))
  + credit_shift;
[name='3.6 domestic credit']
credit = credit(-1)*credit_growth/cpi_change + money_financing*(deficit - deficit_ss);
[name='3.8 depreciation rule']
log(depreciation) = fx_smoothing*log(depreciation(-1))
  + (1 - fx_smoothing)*(fx_inflation*(targeted_change - inflation_target) + fx_output*log(gdp)
    + fx_level*log(real_fx_official) + fx_change*log(real_fx_official/real_fx_official(-1)))
  + depreciation_shift;
[name='real official rate']
real_fx_official = real_fx_official(-1)*depreciation*foreign_change/cpi_change;

// Markets
[name='2.63 GDP at steady-state prices']
gdp = home_consumption + investment + public_home_goods + nonoil_exports + oil_exports;
[name='2.65 domestic goods']
nonoil_output = home_consumption + investment + public_home_goods + nonoil_exports + wear*capital(-1);

// The world and the shocks
[name='2.60 oil price inflation']
oil_market_change = rho_oil_price*oil_market_change(-1) - oil_reversion*log(oil_market_price(-1)) + e_oil_price;
[name='real oil price']
oil_market_price = oil_market_price(-1)*exp(oil_market_change)/foreign_change;
[name='oil price in a scenario']
oil_price = oil_market_price*(1 + oil_price_shift);
[name='oil price inflation in a scenario']
oil_price_change = foreign_change*oil_price/oil_price(-1);
[name='2.61 foreign inflation']
log(foreign_change) = rho_foreign_inflation*log(foreign_change(-1)) + e_foreign_inflation;
[name='2.62 foreign output']
log(foreign_output) = rho_foreign_output*log(foreign_output(-1)) + e_foreign_output;
[name='2.4 investment technology']
investment_efficiency = rho_investment*investment_efficiency(-1) + e_investment;
[name='2.16 mark-up']
markup_shift = rho_markup*markup_shift(-1) + e_markup;
[name='2.21 productivity']
productivity = rho_productivity*productivity(-1) + e_productivity;
[name='2.35 oil productivity']
oil_productivity = rho_oil_productivity*oil_productivity(-1) + e_oil_productivity;
[name='2.39 discovery']
discovery = rho_discovery*discovery(-1) + e_discovery;
[name='3.3 discretionary intervention']
intervention_shift = rho_intervention*intervention_shift(-1) + e_intervention;
[name='3.5 discretionary credit']
credit_shift = rho_credit*credit_shift(-1) + e_credit;
[name='3.8 discretionary depreciation']
depreciation_shift = rho_depreciation*depreciation_shift(-1) + e_depreciation;
[name='3.9 inflation target']
inflation_target = rho_target*inflation_target(-1) + e_target;

// Observation
obs_gdp = log(gdp);
obs_oil_output = log(oil_output/oil_ss);
obs_public_consumption = log(public_consumption/public_consumption_share);
obs_inflation = log(cpi_change);
obs_money_growth = log(real_money/real_money(-1)*cpi_change);
obs_official = log(depreciation);
obs_free = log(real_fx_free/real_fx_free(-1)*cpi_change/foreign_change);
obs_oil_inflation = log(oil_price_change);
obs_foreign_inflation = log(foreign_change);
obs_foreign_output = log(foreign_output);
end;

steady_state_model;
gdp = 1;  wage = 1;  utilisation = 1;  cpi_change = 1;  home_price_change = 1;  home_price = 1;
import_price = 1;  value_added_price = 1;  public_consumption_price = 1;
public_investment_price = 1;  credit_growth = 1;  depreciation = 1;  real_fx_official = 1;
real_fx_free = 1;  oil_price = 1;  oil_price_change = 1;  oil_market_price = 1;
foreign_change = 1;  foreign_output = 1;
oil_market_change = 0;  investment_efficiency = 0;  markup_shift = 0;  productivity = 0;
oil_productivity = 0;  discovery = 0;  intervention_shift = 0;  credit_shift = 0;
depreciation_shift = 0;  inflation_target = 0;  targeted_change = 0;  fund_deposit = 0;
bank_transfer = 0;
obs_gdp = 0;  obs_oil_output = 0;  obs_public_consumption = 0;  obs_inflation = 0;
obs_money_growth = 0;  obs_official = 0;  obs_free = 0;  obs_oil_inflation = 0;
obs_foreign_inflation = 0;  obs_foreign_output = 0;
interest = 1/beta;
marginal_cost = 1/markup;
energy_price = 1 - energy_subsidy;

// Trade balances.
nonoil_exports = nonoil_export_share;
oil_exports = import_share - nonoil_exports;
oil_output = oil_exports/(1 - oil_home_share);
energy = oil_output - oil_exports;
nonoil_output = gdp - oil_exports;
value_added = nonoil_output - energy_price*energy;

capital_price = 1/(1 - b_i);
rental = capital_price*(1/beta - 1 + delta);
capital = alpha*value_added/rental;
investment = delta*capital/(1 - b_i);
nonoil_hours = (1 - alpha)*value_added;

oil_reserves = oil_output/extraction;
oil_investment = oil_output;
reserve_additions = extraction;
rent = beta*(1 - oil_labour_share)*extraction;
reserve_price = rent/(1 - beta + rent);
oil_hours = (1 - reserve_price)*oil_labour_share*oil_output;
hours = nonoil_hours + oil_hours;

public_consumption = public_consumption_share;
public_investment = public_investment_share;
authorised = public_investment;
public_capital = (1 - b_ig)*authorised/delta_g;
public_imports = import_share*(public_consumption + public_investment);
public_home_goods = public_consumption + public_investment - public_imports;
taxes = public_consumption + public_investment + oil_hours - oil_exports - energy_price*energy;
deposit_ss = oil_exports/(1 + omega_o);
fund = deposit_ss/fund_payout;

consumption = gdp - investment - public_consumption - public_investment;
imports_official = official_share*import_share - public_imports;
imports_free = (1 - official_share)*import_share;
home_consumption = consumption - imports_official - imports_free;
a_c = home_consumption/consumption;
a_cn = imports_official/(imports_official + imports_free);
routine_sales = imports_free - nonoil_exports;

intervention = 1/(1 + omega_h);
gross_reserves = reserve_share/(1 - intervention);
foreign_currency = intervention*gross_reserves;
real_money = money_share;
credit = real_money - reserve_share;

marginal_utility = public_consumption^gamma*(consumption*public_consumption^gamma)^(-sigma);
chi = marginal_utility/hours^eta;
kappa_money = (1 - beta)*marginal_utility*real_money^b_m;
kappa_currency = (1 - beta)*marginal_utility*foreign_currency^b_s;
output_ss = nonoil_output;  energy_ss = energy;  capital_ss = capital;  rental_ss = rental;
nonoil_hours_ss = nonoil_hours;  oil_ss = oil_output;  oil_hours_ss = oil_hours;
investment_ss = investment;  public_capital_ss = public_capital;  gross_reserves_ss = gross_reserves;
energy_price_ss = energy_price;  deficit_ss = taxes;
end;

// Posterior modes of Table 1. It has none for the last two, which take its prior mean.
shocks;
var e_oil_price; stderr 0.2266;
var e_foreign_inflation; stderr 0.0098;
var e_foreign_output; stderr 0.0047;
var e_investment; stderr 1.3830;
var e_markup; stderr 1.0828;
var e_productivity; stderr 0.6498;
var e_oil_productivity; stderr 2.1894;
var e_authorised; stderr 3.7394;
var e_public_consumption; stderr 0.1132;
var e_intervention; stderr 0.7009;
var e_credit; stderr 0.1371;
var e_depreciation; stderr 0.3779;
var e_discovery; stderr 0.01;
var e_target; stderr 0.01;
end;

steady;
check;
stoch_simul(order=1, irf=40, nograph);

// What follows estimates the paper's model, for which Table 1's priors were chosen.
money_financing = 0;  energy_subsidy = 0;

varobs obs_gdp obs_oil_output obs_public_consumption obs_inflation obs_money_growth obs_official
  obs_free obs_oil_inflation obs_foreign_inflation obs_foreign_output;

// Table 1's priors, for the policy rules, price setting, asset demands and shocks.
estimated_params;
b_m, gamma_pdf, 1.096, 0.05;
b_s, gamma_pdf, 1.3, 0.05;
calvo, beta_pdf, 0.756, 0.02;
credit_inflation, normal_pdf, -1.5, 0.2;
credit_output, normal_pdf, -1.5, 0.2;
credit_smoothing, beta_pdf, 0.4, 0.02;
fx_inflation, normal_pdf, -0.4, 0.02;
fx_output, normal_pdf, -0.8, 0.02;
fx_level, normal_pdf, -1.5, 0.2;
fx_smoothing, beta_pdf, 0.7, 0.02;
rho_markup, beta_pdf, 0.8, 0.02;
rho_productivity, beta_pdf, 0.8, 0.02;
rho_intervention, beta_pdf, 0.8, 0.03;
rho_credit, beta_pdf, 0.8, 0.053;
rho_depreciation, beta_pdf, 0.8, 0.03;
stderr e_oil_price, inv_gamma_pdf, 0.01, inf;
stderr e_foreign_inflation, inv_gamma_pdf, 0.01, inf;
stderr e_foreign_output, inv_gamma_pdf, 0.01, inf;
stderr e_investment, inv_gamma_pdf, 0.01, inf;
stderr e_markup, inv_gamma_pdf, 0.01, inf;
stderr e_productivity, inv_gamma_pdf, 0.01, inf;
stderr e_oil_productivity, inv_gamma_pdf, 0.01, inf;
stderr e_authorised, inv_gamma_pdf, 0.01, inf;
stderr e_public_consumption, inv_gamma_pdf, 0.01, inf;
stderr e_intervention, inv_gamma_pdf, 0.01, inf;
stderr e_credit, inv_gamma_pdf, 0.01, inf;
stderr e_depreciation, inv_gamma_pdf, 0.01, inf;
end;

// The posterior has several peaks. This is near the highest found on Iran's data for 1990-2015.
estimated_params_init;
calvo, 0.69;  credit_inflation, -2;  credit_output, -1.25;  fx_level, -1.1;  rho_credit, 0.9;
stderr e_oil_price, 0.15;  stderr e_investment, 0.27;  stderr e_markup, 0.43;
stderr e_productivity, 0.08;  stderr e_authorised, 5;  stderr e_public_consumption, 0.14;
stderr e_intervention, 0.14;  stderr e_credit, 0.08;  stderr e_depreciation, 0.04;
end;
