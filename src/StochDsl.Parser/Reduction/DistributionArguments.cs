using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

/// <summary>Matches the arguments of a distribution, by place or by label, to its parameters.</summary>
internal static class DistributionArguments
{
    /// <returns>The arguments in the parameters' order, and the label that stands for the deviation if there is one.</returns>
    public static (Expression[] Arguments, string? Spread) Sort(Call call, Family family)
    {
        string[] parameters = family switch
        {
            Family.Uniform => ["lo", "hi"],
            Family.Beta => ["a", "b", "lo", "hi"],
            Family.Gamma => ["shape", "scale"],
            _ => ["mean", "std"],
        };
        bool hasDeviation = parameters[1] == "std";
        MistakeException Misfit(Position position) => new(Code.BadArguments, position,
            $"These arguments do not fit '{call.Name.Text}'. Write {call.Name.Text}({string.Join(", ", parameters)}){(hasDeviation ? ", or 'variance = v' or 'covariance = S' in place of std" : "")}.");

        if (call.Arguments.Length != parameters.Length && call.Arguments.Length != 2)
        {
            throw Misfit(call.Position);
        }

        var sorted = new Expression[call.Arguments.Length];
        string? spread = null;
        for (int i = 0; i < sorted.Length; i++)
        {
            string? label = call.Arguments[i].Label?.Text;
            bool isSpread = hasDeviation && label is "variance" or "covariance";
            spread = isSpread ? label : spread;
            int place = label is null ? i : isSpread ? 1 : Array.IndexOf(parameters, label);
            if (place < 0 || place >= sorted.Length || sorted[place] is not null)
            {
                throw Misfit(call.Arguments[i].Label?.Position ?? call.Position);
            }

            sorted[place] = call.Arguments[i].Value;
        }

        return (sorted, spread);
    }
}
