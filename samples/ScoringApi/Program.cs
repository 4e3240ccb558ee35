using MsrLearner.MLNet.AspNetCore;

// To add the same routes to an application of your own, call services.AddEffectModel(path) and app.MapEffectModel().
WebApplication app;
try
{
    app = EffectService.Build(WebApplication.CreateBuilder(args), Path.Combine(AppContext.BaseDirectory, "model.zip"));
}
catch (Exception error) when (error is IOException or InvalidDataException or UnauthorizedAccessException)
{
    Console.Error.WriteLine($"error: There is no usable model to start with. {error.Message}");
    return 2;
}

app.Run();
return 0;
