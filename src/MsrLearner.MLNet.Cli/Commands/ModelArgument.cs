using System.CommandLine;
using Microsoft.ML;

namespace MsrLearner.MLNet.Cli;

/// <summary>The model file that a command takes.</summary>
internal static class ModelArgument
{
    public static Argument<string> Create() => new("MODEL") { Description = "A model.zip from fit" };

    public static ITransformer Load(string path) => Use(path, () => new MLContext().Causal().Load(path, out _));

    /// <summary>Runs something that loads the file, and names the file in its failures.</summary>
    public static T Use<T>(string path, Func<T> load)
    {
        if (!File.Exists(path))
        {
            throw new InvalidInputException(
                Directory.Exists(path)
                    ? $"'{path}' is a folder. Name the model.zip in it."
                    : $"There is no model file '{path}'."
            );
        }

        try
        {
            return load();
        }
        catch (InvalidDataException error)
        {
            throw new InvalidInputException($"{path}: {error.Message}", error);
        }
    }
}
