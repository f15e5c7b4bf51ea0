using StochDsl.Runtime.Contracts;
using System.Text.Json;
using StochDsl.Cli.Output;
using StochDsl.Simulation.Campaigns;
using static StochDsl.Runtime.Contracts.Format;
using SignalKind = StochDsl.Parser.Problems.SignalKind;

namespace StochDsl.Cli.Outcomes.Simulating;

/// <summary>What the controller would have done in a log's place, beside what was logged.</summary>
internal sealed record ReplayOutcome(CampaignOutcome Own, CampaignOutcome Logged) : IOutcome
{
    /// <summary>A constraint that holds in this share of the steps fewer, and less often than promised, is held worse.</summary>
    private const double Worse = 0.02;

    public string Verdict
    {
        get
        {
            double own = Own.Result.MeanCost, logged = Logged.Result.MeanCost;
            string change = logged != 0 ? Percent(Math.Abs((own - logged) / logged)) : Figure(Math.Abs(own), 3);
            int worse = Shares().Count(share => share.Own < share.Logged - Worse && !(share.Own >= share.Promise.Probability - Worse));
            return $"As far as its model is right, the controller would have cost {change} " +
                $"{(own <= logged ? "less" : "more")} than what was logged" +
                (worse > 0 ? $", and held {Wording.Count(worse, "constraint")} less often." : ".");
        }
    }

    public Grid Comparison()
    {
        string[] Row(string name, Func<CampaignOutcome, double> figure) => [name, Figure(figure(Logged), 4), Figure(figure(Own), 4)];
        return new Grid(
            ["", "logged", "controller"],
            [
                Row("cost of a step", outcome => outcome.StepCosts.Average()),
                .. Shares().Select(share =>
                    (string[])[$"{share.Promise.Constraint.Text} held in", Percent(share.Logged), Percent(share.Own)]),
                .. Own.Courses.Index()
                    .Where(course => Own.Trial.Signals[course.Index].Kind is not (SignalKind.Known or SignalKind.Disturbance))
                    .Select(course => Row($"mean of {course.Item.Name}", outcome => outcome.Courses[course.Index].Mean.Average())),
                .. Own.Result.Tally.Actuators.Select((work, i) =>
                    Row($"mean move of {work.Name}", outcome => outcome.Result.Tally.Actuators[i].MeanMove)),
                .. from work in Own.Result.Tally.Actuators.Index()
                   where work.Item.Starts is not null
                   select Row($"starts of {work.Item.Name}", outcome => outcome.Result.Tally.Actuators[work.Index].Starts!.Value),
            ]);
    }

    public void Print(Screen screen)
    {
        screen.Facts(Own.Facts());
        screen.Table(Comparison());
        screen.Table(Own.AlertTable());
        screen.Line();
        screen.Line(Verdict);
    }

    public void WriteMembers(Utf8JsonWriter json)
    {
        Own.WriteMembers(json);
        json.Object("logged", () => Logged.WritePerformance(json));
    }

    private IEnumerable<(Promise Promise, double Logged, double Own)> Shares() =>
        Logged.Result.Shares().Zip(Own.Result.Shares(), (logged, own) => (own.Promise, logged.Share, own.Share));
}
