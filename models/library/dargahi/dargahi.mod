// The rational-expectations model of Iran in Dargahi (1994), annual.
// Numbers in comments are the thesis's equations and tables. docs/models/dargahi.md gives each
// departure from it with the reason.
//
// Real quantities are measured against potential output, so the model has a balanced growth path
// and the thesis's responses to shocks. Rates are fractions a year, and balances are shares of GDP.
// A rise in an exchange rate is a depreciation.
//
// The values below describe a stationary economy with the published coefficients. A forecast round
// replaces them with estimates and data, and switches on the terms marked "desk", as dargahi.toml
// directs.

var
  gdp                   (long_name='Real GDP')
  potential             (long_name='Potential output')
  gap                   (long_name='Output gap')
  consumption           (long_name='Private consumption')
  capital               (long_name='Physical assets')
  investment            (long_name='Fixed investment')
  spending              (long_name='Government consumption')
  wealth                (long_name='Private wealth')
  financial_assets      (long_name='Private financial assets')
  bonds                 (long_name='Government bonds')
  foreign_debt          (long_name='Foreign debt')
  public_debt           (long_name='Public debt')
  deficit               (long_name='Budget deficit')
  debt_interest         (long_name='Real debt interest')
  tax_adjustment        (long_name='Tax response to debt')
  oil_revenue           (long_name='Government oil revenue')
  money                 (long_name='Broad money')
  real_money            (long_name='Real money')
  base_money            (long_name='Monetary base')
  real_base             (long_name='Real monetary base')
  base_trend            (long_name='Underlying growth of the monetary base')
  reserves              (long_name='Central bank net foreign assets')
  cpi                   (long_name='Consumer prices')
  price_growth          (long_name='Inflation in log points')
  import_push           (long_name='Inflation from import costs')
  core_inflation        (long_name='Core inflation')
  price_surprise        (long_name='Unexpected inflation')
  oil_exports           (long_name='Oil exports')
  nonoil_exports        (long_name='Non-oil exports')
  imports               (long_name='Imports')
  import_price          (long_name='Import prices')
  trading_gain          (long_name='Terms-of-trade gain')
  current_account       (long_name='Current account')
  oil_windfall          (long_name='Oil windfall invested')
  real_fx               (long_name='Real exchange rate')
  real_fx_parallel      (long_name='Real parallel rate')
  real_fx_official      (long_name='Real official rate')
  fx_parallel           (long_name='Parallel exchange rate')
  fx_official           (long_name='Official exchange rate')
  real_wage             (long_name='Real wage')
  unemployment          (long_name='Unemployment rate')
  productivity          (long_name='Labour productivity')
  foreign_rate_short    (long_name='Short real rate on foreign debt')
  foreign_rate_long     (long_name='Long real rate on foreign debt')
  real_rate_short       (long_name='Short real interest rate')
  real_rate_long        (long_name='Long real interest rate')
  rate_short            (long_name='Short nominal interest rate')
  rate_long             (long_name='Long nominal interest rate')
  natural_real_fx       (long_name='Equilibrium real exchange rate')
  natural_wage          (long_name='Equilibrium real wage')
  natural_unemployment  (long_name='Natural rate of unemployment');

varexo
  // Projected by time-series models (4.5, 4.41, 4.49-4.55)
  trend_output          (long_name='Trend output')
  spending_share        (long_name='Government consumption share')
  tax_rate              (long_name='Non-oil revenue share')
  working_population    (long_name='Working-age population')
  relative_productivity (long_name='Productivity against trend')
  real_oil_price        (long_name='Real oil price')
  foreign_cpi           (long_name='US consumer prices')
  us_rate_short         (long_name='US short real rate')
  us_rate_long          (long_name='US long real rate')

  // Policy settings
  tax_feedback          (long_name='Strength of the tax response')
  tax_shift             (long_name='Planned tax adjustment')
  financing_chosen      (long_name='Financing rule in force')
  monetised             (long_name='Share of an extra deficit financed by money')
  balanced              (long_name='Share of an extra deficit financed in balance')
  deficit_norm          (long_name='Deficit already planned for')
  sterilisation_chosen  (long_name='Sterilisation rule in force')
  unsterilised          (long_name='Share of an extra surplus that enters the base')
  surplus_norm          (long_name='Current account already planned for')
  money_targeting       (long_name='Money-growth target in force')
  money_growth_target   (long_name='Money-growth target')
  official_indexed      (long_name='Indexation of the official rate')
  official_crawl        (long_name='Crawl of the official rate')
  official_oil_rule     (long_name='Oil rule for the official rate in force')
  official_unified      (long_name='Share of the premium closed each year')
  devaluation           (long_name='Step devaluation')
  oil_spent             (long_name='Share of extra oil revenue spent')
  oil_revenue_norm      (long_name='Oil revenue already planned for')
  oil_invested          (long_name='Oil windfall raises capacity')
  oil_price_norm        (long_name='Oil price already planned for')

  // Add-factors: what each equation leaves unexplained
  add_demand add_consumption add_capital add_deficit add_oil_revenue add_assets add_foreign_debt
  add_money_demand add_money add_base add_reserves add_oil_exports add_nonoil_exports add_imports
  add_import_price add_current_account add_real_fx add_official add_wage add_unemployment;

parameters
  cons_0 cons_lag cons_wealth cons_gap
  cap_0 cap_lag cap_assets cap_rate
  fx_0 fx_lag fx_gap fx_gap_lag fx_wage
  md_0 md_lag md_gap md_rate
  wage_0 wage_lag wage_unemployment wage_surprise
  un_0 un_wage un_gap un_productivity
  nx_0 nx_lag nx_fx
  ox_0 ox_lag ox_price
  im_0 im_gap im_fx
  base_0 base_lag base_deficit base_surplus
  ms_0 ms_base ms_multiplier
  of_0 of_oil
  pm_0 parallel_share
  depreciation risk_premium marketable_debt reserve_share capacity_oil
  price_inertia phillips_slope import_weight money_buffer balance_effect fx_overshoot rates_in_levels
  trading_gain_saved
  price_base fx_base oil_price_base base_ratio debt_anchor;

// Published coefficients. Each constant makes the stationary economy of initval a solution.
cons_lag = 0.70587;  cons_wealth = 0.29139;  cons_gap = 0.39180;                    // Table 5.1
cons_0 = (1 - cons_lag)*log(0.65) - cons_wealth*log(3.3);
cap_lag = 0.86254;  cap_assets = 0.065776;  cap_rate = -0.99902;                    // Table 5.2
cap_0 = (1 - cap_lag)*log(3) - cap_assets*log(0.3) - cap_rate*0.02;
fx_lag = 0.44638;  fx_gap = -0.69384;  fx_gap_lag = -0.27418;  fx_wage = -0.15639;  // Table 5.3
fx_0 = 0;
md_lag = 0.88906;  md_gap = 0.27224;  md_rate = -1.1565;                            // Table 5.4
md_0 = (1 - md_lag)*log(0.3) - md_rate*0.02;
wage_lag = 0.87963;  wage_unemployment = -0.16189;  wage_surprise = -0.90398;       // Table 5.5
wage_0 = -wage_unemployment*log(0.1);
un_wage = 0.13997;  un_gap = -3.7526;  un_productivity = 3.6796;                    // Table 5.6
un_0 = log(0.1);
nx_lag = 0.52794;  nx_fx = 0.90511;                                                 // Table 5.7
nx_0 = (1 - nx_lag)*log(0.03);
ox_lag = 0.85521;  ox_price = -0.13995;                                             // Table 5.8
ox_0 = (1 - ox_lag)*log(0.17);
im_gap = 2.9247;  im_fx = -0.75528;                                                 // Table 5.9
im_0 = log(0.2);
base_lag = 0.72412;  base_deficit = 0.12268;  base_0 = 0;                           // Table 5.10
ms_base = 0.81204;  ms_0 = 0;                                                       // Table 5.11
of_0 = 0.028197;  of_oil = -0.081525;                                               // Table 5.12

// Not given in the thesis
base_surplus = 0;  ms_multiplier = -0.1;  pm_0 = 0;
parallel_share = 0.5;     // sigma, and gamma too: oil dollars are sold at the rates that imports pay
depreciation = 0.05;      // delta
risk_premium = 0;         // lambda: section 4.5 takes foreign debt to pay the safe rate
marketable_debt = 0.2;    // the share of bonds that pays the rate implied by interest parity
reserve_share = 0.25;
capacity_oil = 0.25;      // section 7.2: a 20% dearer barrel, 5% more capacity

// The desk's additions, which are off here. Their values are under [departures] in dargahi.toml.
price_inertia = 0;  phillips_slope = 0;  import_weight = 0;  money_buffer = 0;  balance_effect = 0;
fx_overshoot = 0;  rates_in_levels = 0;  trading_gain_saved = 0;

// Scales and anchors, set from the data in a round
price_base = 1;  fx_base = 1;  oil_price_base = 1;  base_ratio = 0.3;  debt_anchor = 0;

model;
  # gdp_factor = gdp/gdp(-1);
  # oil_price_index = real_oil_price/oil_price_base;
  # foreign_inflation = log(foreign_cpi/foreign_cpi(-1));
  # trade_balance = (oil_exports + nonoil_exports - imports)/gdp + trading_gain;
  # extra_deficit = deficit - deficit_norm;
  # extra_surplus = current_account - surplus_norm;
  // Desk: real balances above what people usually want. Prices are sticky, so only such an excess
  // takes core inflation off the path that its inertia and the output gap would give it.
  # excess_money = money_buffer*(core_inflation - price_inertia*core_inflation(-1)
      - (1 - price_inertia)*core_inflation(+1) - phillips_slope*gap) + add_money_demand;
  // Desk: part of a terms-of-trade gain reaches demand only over the next two years.
  # gain_put_by = trading_gain_saved*(trading_gain - (trading_gain(-1) + trading_gain(-2))/2);
  // Output per person of working age at potential: the yardstick for wages and productivity
  # standard = potential/working_population;
  # past_standard = potential(-1)/working_population(-1);

  // Demand

  [name='aggregate demand'] // 4.1
  gdp/potential = (consumption + investment + spending
      + (trade_balance - gain_put_by)*gdp)/potential + add_demand;

  [name='consumption'] // 4.2
  log(consumption/potential) = cons_0 + cons_lag*log(consumption(-1)/potential)
      + cons_wealth*log(wealth/potential) + cons_gap*gap(+1)
      + balance_effect*(excess_money - import_push) + add_consumption;

  [name='physical assets'] // 4.3
  log(capital/potential) = cap_0 + cap_lag*log(capital(-1)/potential)
      + cap_assets*log(financial_assets/potential) + cap_rate*real_rate_long + add_capital;

  [name='investment']
  investment/potential = (capital - (1 - depreciation)*capital(-1))/potential;

  [name='government spending'] // 4.5
  log(spending) = log(gdp*(spending_share + oil_spent*(oil_revenue - oil_revenue_norm)));

  // Budget and wealth

  [name='budget'] // 4.4
  deficit = spending/gdp - tax_rate - tax_adjustment - oil_revenue + debt_interest + add_deficit;

  [name='tax response']
  tax_adjustment = tax_feedback*(public_debt(-1) - debt_anchor) + tax_shift;

  [name='oil revenue'] // 4.6, 4.7
  log(oil_revenue) = log(oil_price_index*oil_exports/gdp) + add_oil_revenue
      + log((1 - parallel_share)*real_fx_official + parallel_share*real_fx_parallel);

  [name='debt interest'] // 4.8
  debt_interest = (foreign_rate_long(-1)*public_debt(-1)
      + marketable_debt*(real_rate_long(-1) - foreign_rate_long(-1))*bonds(-1))/gdp_factor;

  [name='financial assets'] // 4.9, 4.10
  financial_assets/gdp = financial_assets(-1)/gdp + deficit + current_account
      - real_base(-1)/gdp*(1 - exp(-price_growth))
      - bonds(-1)/gdp_factor*(price_surprise + marketable_debt*(rate_long - rate_long(-1)))
      + add_assets;

  [name='wealth'] // 4.18
  log(wealth) = log(capital + financial_assets);

  [name='bonds'] // 4.19
  log(financial_assets) = log(real_base + bonds*gdp);

  [name='public debt']
  bonds = public_debt - foreign_debt;

  // Money

  [name='money demand'] // 4.12
  log(real_money/potential) = md_0 + md_lag*log(real_money(-1)/potential) + md_gap*gap
      + md_rate*rate_short + excess_money - import_push;

  [name='money supply'] // 4.13
  log(money/money(-1)) = ms_0 + ms_base*log(base_money/base_money(-1))
      + ms_multiplier*log(money(-1)/base_money(-1)) + add_money;

  [name='monetary base'] // 4.14 in first differences, or a target for money growth
  0 = (1 - money_targeting)*(base_0 + base_lag*base_trend(-1)
          + base_deficit*(deficit - financing_chosen*extra_deficit)/base_ratio
          + base_surplus*(current_account - sterilisation_chosen*extra_surplus)/base_ratio
          + add_base - base_trend)
      + money_targeting*(log(1 + money_growth_target) - log(money/money(-1)));

  [name='central bank financing'] // 4.15, 4.77
  base_trend = log(base_money/base_money(-1))
      - (monetised*extra_deficit + unsterilised*extra_surplus)*gdp/real_base
      - balanced*extra_deficit*gdp/financial_assets;

  [name='central bank foreign assets'] // 4.16
  reserves = reserves(-1)/gdp_factor*exp(-foreign_inflation) + reserve_share*current_account
      + max(0, unsterilised - reserve_share)*extra_surplus + add_reserves;

  [name='price level'] // 4.17
  log(real_money) = log(money*price_base/cpi);

  [name='real base']
  log(real_base) = log(base_money*price_base/cpi);

  [name='inflation']
  price_growth = log(cpi/cpi(-1));

  [name='import costs'] // desk
  import_push = import_weight*(parallel_share*log(real_fx_parallel/real_fx_parallel(-1))
      + (1 - parallel_share)*log(real_fx_official/real_fx_official(-1)));

  [name='core inflation'] // desk
  core_inflation = price_growth - import_push;

  [name='price surprise']
  price_surprise = price_growth - EXPECTATION(-1)(price_growth);

  // Oil and trade

  [name='oil exports'] // 4.21
  log(oil_exports/potential) = ox_0 + ox_lag*log(oil_exports(-1)/potential)
      + ox_price*log(oil_price_index) + add_oil_exports;

  [name='non-oil exports'] // 4.22
  log(nonoil_exports/potential) = nx_0 + nx_lag*log(nonoil_exports(-1)/potential)
      + nx_fx*log(real_fx_parallel) + add_nonoil_exports;

  [name='imports'] // 4.23
  log(imports/potential) = im_0 + im_gap*gap + im_fx*log(real_fx) + add_imports;

  [name='current account'] // 4.20, 4.24
  current_account = trade_balance - foreign_rate_long(-1)*foreign_debt(-1)/gdp_factor
      + add_current_account;

  [name='balance of payments'] // 4.25, 4.11
  foreign_debt = foreign_debt(-1)/gdp_factor
      *(1 + log(real_fx/real_fx(-1)) - foreign_rate_long + foreign_rate_long(-1))
      - current_account + add_foreign_debt;

  # oil_weight = oil_exports/(oil_exports + imports); // 4.26
  [name='terms of trade'] // 4.27, 4.28
  trading_gain = ((oil_price_index*oil_exports - imports)/(oil_weight*oil_price_index + 1 - oil_weight)
      - (oil_exports - imports))/gdp;

  // Exchange rates

  [name='real exchange rate'] // 4.29, the Phillips curve
  log(real_fx) = fx_0 + fx_lag*log(real_fx(-1)) + fx_gap*gap + fx_gap_lag*gap(-1)
      + fx_wage*log(real_wage/standard) + fx_overshoot*excess_money + add_real_fx;

  [name='average of the two rates'] // 4.30, or 4.56
  log(real_fx) = rates_in_levels*log(parallel_share*real_fx_parallel + (1 - parallel_share)*real_fx_official)
      + (1 - rates_in_levels)*(parallel_share*log(real_fx_parallel) + (1 - parallel_share)*log(real_fx_official));

  [name='parallel rate'] // 4.31
  log(real_fx_parallel) = log(fx_parallel*foreign_cpi/cpi/fx_base);

  [name='real official rate'] // 4.32
  log(real_fx_official) = log(fx_official*foreign_cpi/cpi/fx_base);

  [name='official rate'] // Table 5.12, among other regimes
  log(fx_official/fx_official(-1)) = official_indexed*(price_growth - foreign_inflation + add_official)
      + log(1 + official_crawl) + official_oil_rule*(of_0 + of_oil*log(oil_price_index))
      + official_unified*log(fx_parallel/fx_official(-1)) + log(1 + devaluation);

  [name='import prices'] // 4.58
  log(import_price/(fx_official*foreign_cpi)) = pm_0 + parallel_share*log(fx_parallel/fx_official)
      + add_import_price;

  // Labour

  [name='real wage'] // 4.33
  log(real_wage/standard) = wage_0 + wage_lag*log(real_wage(-1)/past_standard)
      + wage_unemployment*log(unemployment) + wage_surprise*price_surprise + add_wage;

  [name='unemployment'] // 4.34
  log(unemployment) = un_0 + un_wage*log(real_wage/standard) + un_gap*gap
      + un_productivity*log(productivity/standard) + add_unemployment;

  [name='productivity'] // 4.51
  log(productivity) = log(relative_productivity*standard);

  // Interest rates

  [name='long rate on foreign debt'] // 4.35
  foreign_rate_long = us_rate_long + risk_premium*foreign_debt;

  [name='short rate on foreign debt'] // 4.36
  foreign_rate_short = us_rate_short + risk_premium*foreign_debt;

  [name='five-year interest parity'] // 4.37
  real_rate_long = foreign_rate_long + log(real_fx_parallel(+5)/real_fx_parallel)/5;

  [name='one-year interest parity'] // 4.38
  real_rate_short = foreign_rate_short + log(real_fx_parallel(+1)/real_fx_parallel);

  [name='short nominal rate'] // 4.39
  rate_short = real_rate_short + price_growth(+1);

  [name='long nominal rate'] // 4.40
  rate_long = real_rate_long + log(cpi(+5)/cpi)/5;

  // Natural rates

  [name='potential output'] // 4.41, section 7.2
  log(potential) = log(trend_output)
      + capacity_oil*(oil_windfall(-1) + oil_windfall(-2) + oil_windfall(-3))/3;

  [name='oil windfall']
  oil_windfall = oil_invested*log(real_oil_price/oil_price_norm);

  [name='output gap']
  gap = log(gdp/potential);

  [name='equilibrium real exchange rate'] // 4.42
  log(natural_real_fx) = (fx_0 + add_real_fx + fx_overshoot*add_money_demand
      + fx_wage*log(natural_wage/standard))/(1 - fx_lag);

  # unemployment_at_potential = un_0 + add_unemployment + un_productivity*log(relative_productivity);
  [name='equilibrium real wage'] // 4.43, with 4.44 substituted
  log(natural_wage) = log(standard) + (wage_0 + add_wage + wage_unemployment*unemployment_at_potential)
      /(1 - wage_lag - wage_unemployment*un_wage);

  [name='natural rate of unemployment'] // 4.44
  log(natural_unemployment) = unemployment_at_potential + un_wage*log(natural_wage/standard);
end;

initval;
  trend_output = 1;  spending_share = 0.2;  tax_rate = 0.03;  working_population = 1;
  relative_productivity = 1;  real_oil_price = 1;  foreign_cpi = 1;
  us_rate_short = 0.02;  us_rate_long = 0.02;
  tax_feedback = 0.1;  official_indexed = 1;  oil_price_norm = 1;

  gdp = 1;  potential = 1;  consumption = 0.65;  capital = 3;  investment = 0.15;  spending = 0.2;
  wealth = 3.3;  financial_assets = 0.3;  oil_revenue = 0.17;
  money = 0.3;  real_money = 0.3;  base_money = 0.3;  real_base = 0.3;  reserves = 0.1;  cpi = 1;
  oil_exports = 0.17;  nonoil_exports = 0.03;  imports = 0.2;  import_price = 1;
  real_fx = 1;  real_fx_parallel = 1;  real_fx_official = 1;  fx_parallel = 1;  fx_official = 1;
  real_wage = 1;  unemployment = 0.1;  productivity = 1;
  foreign_rate_short = 0.02;  foreign_rate_long = 0.02;
  real_rate_short = 0.02;  real_rate_long = 0.02;  rate_short = 0.02;  rate_long = 0.02;
  natural_real_fx = 1;  natural_wage = 1;  natural_unemployment = 0.1;
end;

resid;
perfect_foresight_setup(periods=80);
perfect_foresight_solver;
